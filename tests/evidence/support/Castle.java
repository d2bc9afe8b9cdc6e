// Bouncy Castle: reads our attribute certificates, and writes some of its own.
// Arguments: a folder, the authority's certificate and key, the holder's certificate and key, the
// address of a list of revocations, that list as we wrote it, then our files.

import java.io.FileReader;
import java.math.BigInteger;
import java.nio.file.*;
import java.security.*;
import java.util.*;
import org.bouncycastle.asn1.*;
import org.bouncycastle.asn1.cms.ContentInfo;
import org.bouncycastle.asn1.nist.NISTObjectIdentifiers;
import org.bouncycastle.asn1.pkcs.*;
import org.bouncycastle.asn1.x509.*;
import org.bouncycastle.asn1.x509.Attribute;
import org.bouncycastle.cert.*;
import org.bouncycastle.cert.jcajce.JcaX509CertificateConverter;
import org.bouncycastle.cms.*;
import org.bouncycastle.cms.jcajce.*;
import org.bouncycastle.jce.provider.BouncyCastleProvider;
import org.bouncycastle.openssl.PEMParser;
import org.bouncycastle.openssl.jcajce.JcaPEMKeyConverter;
import org.bouncycastle.operator.ContentSigner;
import org.bouncycastle.operator.jcajce.*;

public class Castle {
  static final ASN1ObjectIdentifier ENCRYPTED = new ASN1ObjectIdentifier("1.3.6.1.5.5.7.10.6");
  static final Date START = new Date(System.currentTimeMillis() - 60_000);
  static final Date END = new Date(System.currentTimeMillis() + 3_600_000);
  static Path folder;
  static X509CertificateHolder authority, holder;
  static PrivateKey authorityKey, holderKey;

  public static void main(String[] args) throws Exception {
    Security.addProvider(new BouncyCastleProvider());
    AttributeCertificateHolder.setDigestCalculatorProvider(new JcaDigestCalculatorProviderBuilder().build());
    folder = Path.of(args[0]);
    authority = (X509CertificateHolder) pem(args[1]);
    authorityKey = key(args[2]);
    holder = (X509CertificateHolder) pem(args[3]);
    holderKey = key(args[4]);
    var list = new X509CRLHolder(Files.readAllBytes(Path.of(args[6])));
    for (var file : Arrays.copyOfRange(args, 7, args.length)) {
      System.out.println(read((X509AttributeCertificateHolder) pem(file), list));
    }
    write(args[5]);
  }

  static String read(X509AttributeCertificateHolder ours, X509CRLHolder list) throws Exception {
    var verifier = new JcaContentVerifierProviderBuilder().build(authority);
    var facts = new ArrayList<String>();
    if (ours.isSignatureValid(verifier) && ours.getIssuer().match(authority)) facts.add("signed");
    if (ours.isValidOn(new Date())) facts.add("current");
    if (isHolder(ours.getHolder(), holder) && !isHolder(ours.getHolder(), authority)) facts.add("held");
    if (list.isSignatureValid(verifier) && list.getRevokedCertificate(ours.getSerialNumber()) != null) {
      facts.add("revoked");
    }
    for (var attribute : ours.getAttributes()) facts.addAll(describe(attribute));
    return String.join(" ", facts);
  }

  static boolean isHolder(AttributeCertificateHolder stated, X509CertificateHolder own) throws Exception {
    if (stated.getObjectDigest() == null) return stated.match(own);
    var object = stated.getDigestedObjectType() == 0 ? own.getSubjectPublicKeyInfo().getEncoded() : own.getEncoded();
    var hash = MessageDigest.getInstance(stated.getDigestAlgorithm().getAlgorithm().getId());
    return Arrays.equals(hash.digest(object), stated.getObjectDigest());
  }

  static List<String> describe(Attribute attribute) throws Exception {
    var facts = new ArrayList<String>();
    for (var value : attribute.getAttributeValues()) {
      if (attribute.getAttrType().equals(X509AttributeIdentifiers.id_at_role)) {
        facts.add(RoleSyntax.getInstance(value).getRoleNameAsString());
      } else if (attribute.getAttrType().equals(X509AttributeIdentifiers.id_aca_group)) {
        for (var group : IetfAttrSyntax.getInstance(value).getValues()) facts.add(group.toString());
      } else if (attribute.getAttrType().equals(ENCRYPTED)) {
        var recipient = new CMSEnvelopedData(ContentInfo.getInstance(value)).getRecipientInfos().iterator().next();
        var clear = recipient.getContent(new JceKeyTransEnvelopedRecipient(holderKey).setProvider("BC"));
        for (var inner : ASN1Sequence.getInstance(ASN1Sequence.getInstance(clear).getObjectAt(2))) {
          facts.addAll(describe(Attribute.getInstance(inner)));
        }
      }
    }
    return facts;
  }

  static void write(String listAddress) throws Exception {
    var byNumber = new AttributeCertificateHolder(holder);
    var hash = MessageDigest.getInstance("SHA-384").digest(holder.getSubjectPublicKeyInfo().getEncoded());
    save("number", draft(byNumber, 1));
    save("name", draft(new AttributeCertificateHolder(holder.getSubject()), 2));
    save("digest", draft(new AttributeCertificateHolder(0, NISTObjectIdentifiers.id_sha384, null, hash), 3));
    var targets = new Target[] {new Target(Target.targetName, new GeneralName(GeneralName.dNSName, "sts.example"))};
    save("targeted", draft(byNumber, 4).addExtension(Extension.targetInformation, true, new TargetInformation(targets)));
    save("critical", draft(byNumber, 5).addExtension(new ASN1ObjectIdentifier("1.2.3.4"), true, DERNull.INSTANCE));
    save("encrypted", draft(byNumber, 6).addAttribute(ENCRYPTED, encryptedClearance(6)));
    save("copied", draft(byNumber, 7).addAttribute(ENCRYPTED, encryptedClearance(6)));

    var address = new GeneralNames(new GeneralName(GeneralName.uniformResourceIdentifier, listAddress));
    var points = new CRLDistPoint(new DistributionPoint[] {new DistributionPoint(new DistributionPointName(address), null, null)});
    for (int serial : new int[] {8, 9}) {
      var listed = draft(byNumber, serial).removeExtension(Extension.noRevAvail);
      save("listed" + serial, listed.addExtension(Extension.cRLDistributionPoints, false, points));
    }
    var list = new X509v2CRLBuilder(authority.getSubject(), START).setNextUpdate(END);
    list.addCRLEntry(BigInteger.valueOf(9), START, CRLReason.privilegeWithdrawn);
    list.addExtension(Extension.issuingDistributionPoint, true, new IssuingDistributionPoint(null, false, true));
    Files.write(folder.resolve("castle.crl"), list.build(signer()).getEncoded());
  }

  static X509v2AttributeCertificateBuilder draft(AttributeCertificateHolder whose, int serial) throws Exception {
    var issuer = new AttributeCertificateIssuer(authority.getSubject());
    return new X509v2AttributeCertificateBuilder(whose, issuer, BigInteger.valueOf(serial), START, END)
        .addAttribute(X509AttributeIdentifiers.id_at_role, new RoleSyntax("urn:role:keeper"))
        .addExtension(Extension.noRevAvail, false, DERNull.INSTANCE);
  }

  static ASN1Encodable encryptedClearance(int serial) throws Exception {
    var clearance = sequence(new ASN1ObjectIdentifier("1.2.3"), new DERBitString(new byte[] {0x08}, 3));
    var attribute = new Attribute(new ASN1ObjectIdentifier("2.5.4.55"), new DERSet(clearance));
    var clear = sequence(new GeneralName(authority.getSubject()), new ASN1Integer(serial), sequence(attribute));
    var generator = new CMSEnvelopedDataGenerator();
    generator.addRecipientInfoGenerator(new JceKeyTransRecipientInfoGenerator(new JcaX509CertificateConverter().getCertificate(holder)));
    var content = new CMSProcessableByteArray(PKCSObjectIdentifiers.id_ct.branch("14"), clear.getEncoded());
    var enveloped = generator.generate(content, new JceCMSContentEncryptorBuilder(CMSAlgorithm.AES128_CBC).build());
    return ASN1Primitive.fromByteArray(enveloped.toASN1Structure().getEncoded("DER"));
  }

  static DERSequence sequence(ASN1Encodable... members) {
    return new DERSequence(members);
  }

  static void save(String name, X509v2AttributeCertificateBuilder draft) throws Exception {
    Files.write(folder.resolve(name + ".der"), draft.build(signer()).toASN1Structure().getEncoded("DER"));
  }

  static ContentSigner signer() throws Exception {
    return new JcaContentSignerBuilder("SHA384withRSA").build(authorityKey);
  }

  static PrivateKey key(String file) throws Exception {
    return new JcaPEMKeyConverter().getPrivateKey((PrivateKeyInfo) pem(file));
  }

  static Object pem(String file) throws Exception {
    try (var parser = new PEMParser(new FileReader(file))) {
      return parser.readObject();
    }
  }
}
