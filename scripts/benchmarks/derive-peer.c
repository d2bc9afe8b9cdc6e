// The other side of derive.js. For each line of inputs (Xp1 Xp2 Xp Xq1 Xq2 Xq, in hexadecimal) it
// prints the modulus that OpenSSL derives, and the seconds that this took.
#define OPENSSL_SUPPRESS_DEPRECATED
#include <stdio.h>
#include <time.h>

#include <openssl/bn.h>
#include <openssl/rsa.h>

static double now(void) {
    struct timespec time;
    clock_gettime(CLOCK_MONOTONIC, &time);
    return time.tv_sec + time.tv_nsec / 1e9;
}

int main(void) {
    BIGNUM *x[6] = {0}, *e = NULL;
    BN_dec2bn(&e, "65537");
    for (char digits[257];;) {
        for (int n = 0; n < 6; n++)
            if (scanf("%256s", digits) != 1 || !BN_hex2bn(&x[n], digits)) return n != 0;
        RSA *key = RSA_new();
        double started = now();
        if (RSA_X931_derive_ex(key, NULL, NULL, NULL, NULL, x[0], x[1], x[2], x[3], x[4], x[5], e, NULL) != 1)
            return 1;
        double seconds = now() - started;
        BN_print_fp(stdout, RSA_get0_n(key));
        printf(" %f\n", seconds);
        RSA_free(key);
    }
}
