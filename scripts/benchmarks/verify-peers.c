// The other sides of verify.js: `verify-peers xmlsec|rsa KEY PASSES TOKEN...` prints how many it accepted.
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include <libxml/parser.h>
#include <openssl/pem.h>
#include <openssl/rsa.h>
#include <xmlsec/xmlsec.h>
#include <xmlsec/crypto.h>
#include <xmlsec/xmldsig.h>
#include <xmlsec/xmlenc.h>
#include <xmlsec/xmltree.h>

#define MUST(holds) do { if (!(holds)) { fprintf(stderr, "failed: %s\n", #holds); exit(1); } } while (0)

// Decrypts each token and checks its signature by the key inside it. It reads no condition or claim.
static int with_xmlsec(const char *key_file, int passes, int count, char **files) {
    MUST(xmlSecInit() == 0 && xmlSecCryptoAppInit(NULL) == 0 && xmlSecCryptoInit() == 0);
    xmlSecKeysMngrPtr keys = xmlSecKeysMngrCreate();
    xmlSecKeyPtr key = xmlSecCryptoAppKeyLoad(key_file, xmlSecKeyDataFormatPem, NULL, NULL, NULL);
    MUST(keys && key && xmlSecCryptoAppDefaultKeysMngrInit(keys) == 0);
    MUST(xmlSecCryptoAppDefaultKeysMngrAdoptKey(keys, key) == 0);
    xmlSecBuffer *tokens = calloc(count, sizeof *tokens);
    for (int n = 0; n < count; n++)
        MUST(xmlSecBufferInitialize(&tokens[n], 0) == 0 && xmlSecBufferReadFile(&tokens[n], files[n]) == 0);

    const xmlChar *ids[] = {BAD_CAST "AssertionID", NULL};
    int accepted = 0;
    for (int n = 0; n < passes * count; n++) {
        xmlSecBuffer *token = &tokens[n % count];
        xmlDocPtr doc = xmlReadMemory((char *)token->data, token->size, NULL, NULL, XML_PARSE_NONET);
        xmlSecEncCtxPtr decryption = xmlSecEncCtxCreate(keys);
        MUST(doc && xmlSecEncCtxDecrypt(decryption, xmlDocGetRootElement(doc)) == 0);
        xmlNodePtr assertion = xmlDocGetRootElement(doc);
        xmlSecAddIDs(doc, assertion, ids);
        xmlSecDSigCtxPtr check = xmlSecDSigCtxCreate(keys);
        MUST(xmlSecDSigCtxVerify(check, xmlSecFindChild(assertion, xmlSecNodeSignature, xmlSecDSigNs)) == 0);
        accepted += check->status == xmlSecDSigStatusSucceeded;
        xmlSecDSigCtxDestroy(check);
        xmlSecEncCtxDestroy(decryption);
        xmlFreeDoc(doc);
    }
    return accepted;
}

// The two RSA operations of a token and nothing else, with keys and contexts made beforehand.
static int bare_rsa(const char *key_file, int times) {
    EVP_PKEY *key = PEM_read_bio_PrivateKey(BIO_new_file(key_file, "r"), NULL, NULL, NULL);
    MUST(key);
    EVP_PKEY_CTX *unwrap = EVP_PKEY_CTX_new(key, NULL), *verify = EVP_PKEY_CTX_new(key, NULL);
    unsigned char secret[32] = {1}, digest[20] = {2}, wrapped[1024], signature[1024], plain[1024];
    size_t wrapped_size = sizeof wrapped, signature_size = sizeof signature;
    MUST(EVP_PKEY_encrypt_init(unwrap) > 0 && EVP_PKEY_CTX_set_rsa_padding(unwrap, RSA_PKCS1_OAEP_PADDING) > 0);
    MUST(EVP_PKEY_encrypt(unwrap, wrapped, &wrapped_size, secret, sizeof secret) > 0);
    MUST(EVP_PKEY_decrypt_init(unwrap) > 0 && EVP_PKEY_CTX_set_rsa_padding(unwrap, RSA_PKCS1_OAEP_PADDING) > 0);
    MUST(EVP_PKEY_sign_init(verify) > 0 && EVP_PKEY_CTX_set_signature_md(verify, EVP_sha1()) > 0);
    MUST(EVP_PKEY_sign(verify, signature, &signature_size, digest, sizeof digest) > 0);
    MUST(EVP_PKEY_verify_init(verify) > 0 && EVP_PKEY_CTX_set_signature_md(verify, EVP_sha1()) > 0);

    int accepted = 0;
    for (int n = 0; n < times; n++) {
        size_t size = sizeof plain;
        accepted += EVP_PKEY_decrypt(unwrap, plain, &size, wrapped, wrapped_size) > 0 &&
                    EVP_PKEY_verify(verify, signature, signature_size, digest, sizeof digest) == 1;
    }
    return accepted;
}

int main(int argc, char **argv) {
    MUST(argc > 4);
    int passes = atoi(argv[3]), count = argc - 4;
    int bare = strcmp(argv[1], "rsa") == 0;
    printf("%d\n", bare ? bare_rsa(argv[2], passes * count) : with_xmlsec(argv[2], passes, count, argv + 4));
}
