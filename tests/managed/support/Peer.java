import static java.nio.charset.StandardCharsets.UTF_8;

import com.sun.net.httpserver.HttpServer;
import java.io.*;
import java.net.*;
import java.nio.file.*;
import java.security.*;
import java.security.cert.X509Certificate;
import java.util.*;
import java.util.stream.Collectors;
import javax.security.auth.callback.CallbackHandler;
import javax.xml.parsers.DocumentBuilderFactory;
import javax.xml.transform.TransformerFactory;
import javax.xml.transform.dom.DOMSource;
import javax.xml.transform.stream.StreamResult;
import org.apache.ws.security.*;
import org.apache.ws.security.components.crypto.Merlin;
import org.apache.ws.security.message.*;
import org.apache.ws.security.message.token.*;
import org.apache.ws.security.processor.*;
import org.apache.ws.security.util.WSSecurityUtil;
import org.apache.ws.security.validate.*;
import org.w3c.dom.*;

/**
 * WSS4J, with its Basic Security Profile checks on, behind an HTTP form. It opens `request` as a
 * token service would, and `reply` as a client would; then it protects that reply anew as `binding`
 * says. It gives that as `reply` with what it saw, or else `error`.
 */
public class Peer {
    static final String DS = WSConstants.SIG_NS;
    static Merlin service, user;
    static String password, principal;

    final Map<String, String> asked, seen = new HashMap<>();
    final List<byte[]> signatures = new ArrayList<>();
    /** The request's key, and how a reply names it. */
    byte[] secret;
    String secretType, secretName;

    public static void main(String[] arguments) throws Exception {
        // WSS4J asks for a ticket's key only on the virtual machines that it knows.
        System.setProperty("java.vendor", "Oracle");
        WSSConfig.init();
        service = keys(arguments[0], arguments[1]);
        user = keys(arguments[1], arguments[0]);
        password = Files.readString(Path.of(arguments[2]));
        principal = arguments[3];
        var server = HttpServer.create(new InetSocketAddress("127.0.0.1", 0), 0);
        server.createContext("/", http -> {
            var peer = new Peer(new String(http.getRequestBody().readAllBytes(), UTF_8));
            try {
                peer.answer();
            } catch (Throwable error) {
                var trace = new StringWriter();
                error.printStackTrace(new PrintWriter(trace));
                peer.seen.put("error", trace.toString());
            }
            var fields = peer.seen.entrySet().stream().map(e -> e.getKey() + "=" + URLEncoder.encode(e.getValue(), UTF_8));
            http.sendResponseHeaders(200, 0);
            http.getResponseBody().write(fields.collect(Collectors.joining("&")).getBytes(UTF_8));
            http.close();
        });
        server.start();
        System.out.println("port " + server.getAddress().getPort());
    }

    Peer(String form) {
        var fields = Arrays.stream(form.split("&")).map(field -> field.split("=", 2));
        asked = fields.collect(Collectors.toMap(field -> field[0], field -> URLDecoder.decode(field[1], UTF_8)));
    }

    void answer() throws Exception {
        Document request = parse(asked.get("request")), reply = parse(asked.get("reply"));
        for (var result : open("request", request, service)) note(result);
        seen.put("request", write(request));
        open("reply", reply, user);
        var old = WSSecurityUtil.getSecurityHeader(reply, null);
        old.getParentNode().removeChild(old);
        protect(reply);
        seen.put("reply", write(reply));
    }

    List<WSSecurityEngineResult> open(String name, Document message, Merlin keys) throws Exception {
        var engine = new WSSecurityEngine();
        engine.setWssConfig(config(message));
        CallbackHandler secrets = callbacks -> {
            var callback = (WSPasswordCallback) callbacks[0];
            if (callback.getUsage() == WSPasswordCallback.USERNAME_TOKEN) callback.setPassword(password);
            else if (callback.getUsage() == WSPasswordCallback.DECRYPT) callback.setPassword("store");
            else if (callback.getIdentifier().equals(secretName)) callback.setKey(secret);
        };
        var results = engine.processSecurityHeader(message, null, secrets, keys);
        var signed = new ArrayList<String>();
        for (var result : results)
            if (result.get(WSSecurityEngineResult.TAG_SIGNATURE_VALUE) != null) signed.add(0, parts(result));
        seen.put(name + "Signs", String.join("; ", signed));
        return results;
    }

    WSSConfig config(Document message) {
        var config = WSSConfig.getNewInstance();
        // The Basic Security Profile forbids a key spelt out in a signature, and §4.3.5.2 demands it.
        config.setWsiBSPCompliant(!has("bareKeys"));
        var tickets = new KerberosTokenValidator();
        tickets.setContextName("service");
        tickets.setServiceName(principal.replace('/', '@'));
        config.setValidator(WSSecurityEngine.BINARY_TOKEN, tickets);
        // Whose a proof key is, is no matter for this layer.
        config.setValidator(WSSecurityEngine.SIGNATURE, (Validator) (credential, data) ->
            credential.getCertificates() == null ? credential : new SignatureTrustValidator().validate(credential, data));
        // Debian's build has no SAML, so a signature that names an assertion is given its key here.
        config.setProcessor(WSSecurityEngine.SAML_TOKEN, (Processor) (assertion, data, info) -> {
            seen.put("assertion", assertion.getAttribute("AssertionID"));
            var key = assertion.getElementsByTagNameNS(DS, "KeyValue").item(0);
            var names = message.getElementsByTagNameNS(WSConstants.WSSE_NS, "KeyIdentifier");
            for (int n = names.getLength() - 1; n >= 0; n--) {
                if (!names.item(n).getTextContent().equals(seen.get("assertion"))) continue;
                var reference = names.item(n).getParentNode();
                reference.getParentNode().replaceChild(key.cloneNode(true), reference);
            }
            return List.of();
        });
        return config;
    }

    void note(WSSecurityEngineResult result) throws Exception {
        var who = (Principal) result.get(WSSecurityEngineResult.TAG_PRINCIPAL);
        var token = result.get(WSSecurityEngineResult.TAG_BINARY_SECURITY_TOKEN);
        var wrapped = (byte[]) result.get(WSSecurityEngineResult.TAG_ENCRYPTED_EPHEMERAL_KEY);
        var signature = (byte[]) result.get(WSSecurityEngineResult.TAG_SIGNATURE_VALUE);
        var certificate = (X509Certificate) result.get(WSSecurityEngineResult.TAG_X509_CERTIFICATE);
        if (who instanceof WSUsernameTokenPrincipal) seen.put("who", who.getName());
        if (signature != null) signatures.add(signature);
        if (signature != null && certificate != null) seen.put("who", who.getName());
        if (token instanceof KerberosSecurity ticket) {
            seen.put("who", who.getName());
            keep(result, WSConstants.WSS_KRB_KI_VALUE_TYPE, ticket.getToken());
        } else if (wrapped != null && asked.get("binding").equals("symmetric") && !isOfToken(result)) {
            keep(result, SecurityTokenReference.ENC_KEY_SHA1_URI, wrapped);
        }
    }

    /** Whether it is the key inside an encrypted token, and not the message's. */
    static boolean isOfToken(WSSecurityEngineResult key) {
        var id = (String) key.get(WSSecurityEngineResult.TAG_ID);
        return id == null || id.isEmpty();
    }

    void keep(WSSecurityEngineResult result, String type, byte[] token) throws Exception {
        secret = (byte[]) result.get(WSSecurityEngineResult.TAG_SECRET);
        secretType = type;
        secretName = Base64.getEncoder().encodeToString(MessageDigest.getInstance("SHA-1").digest(token));
    }

    void protect(Document reply) throws Exception {
        var header = new WSSecHeader();
        header.insertSecurityHeader(reply);
        var signed = new ArrayList<WSEncryptionPart>();
        for (var node = header.getSecurityHeader().getParentNode().getFirstChild(); node != null; node = node.getNextSibling())
            if (node instanceof Element other && other != header.getSecurityHeader()) signed.add(part(other, "Element"));
        var timestamp = new WSSecTimestamp();
        timestamp.build(reply, header);
        if (asked.get("binding").equals("transport")) return;

        var body = WSSecurityUtil.findBodyElement(reply);
        signed.addAll(List.of(part(timestamp.getElement(), "Element"), part(body, "Element")));
        var hidden = new ArrayList<>(List.of(part(body, "Content")));
        for (var value : has("confirm") ? signatures : List.<byte[]>of()) {
            var confirmation = new WSSecSignatureConfirmation();
            confirmation.build(reply, value, header);
            signed.add(part(confirmation.getSignatureConfirmationElement(), "Element"));
            if (has("encryptSignature")) hidden.add(part(confirmation.getSignatureConfirmationElement(), "Element"));
        }
        sign(reply, header, signed);
        var signature = WSSecurityUtil.getDirectChildElement(header.getSecurityHeader(), "Signature", DS);
        if (has("encryptSignature")) hidden.add(part(signature, "Element"));
        encrypt(reply, header, hidden);
    }

    void sign(Document reply, WSSecHeader header, List<WSEncryptionPart> parts) throws Exception {
        var digest = has("sha256") ? "http://www.w3.org/2001/04/xmlenc#sha256" : DS + "sha1";
        if (has("derive")) {
            var signer = new WSSecDKSign();
            signer.setExternalKey(secret, secretReference(reply).getElement());
            signer.setDigestAlgorithm(digest);
            signer.setParts(parts);
            signer.build(reply, header);
            return;
        }
        var signer = new WSSecSignature();
        signer.setDigestAlgo(digest);
        signer.setParts(parts);
        if (secret == null) {
            signer.setUserInfo("own", "store");
            signer.setKeyIdentifierType(WSConstants.THUMBPRINT_IDENTIFIER);
        } else {
            signer.setSecretKey(secret);
            signer.setSignatureAlgorithm(DS + "hmac-sha1");
            signer.setKeyIdentifierType(WSConstants.ENCRYPTED_KEY_SHA1_IDENTIFIER);
            signer.setEncrKeySha1value(secretName);
        }
        signer.build(reply, service, header);
    }

    void encrypt(Document reply, WSSecHeader header, List<WSEncryptionPart> parts) throws Exception {
        var cipher = WSConstants.WSS_KRB_KI_VALUE_TYPE.equals(secretType) ? WSConstants.AES_128 : WSConstants.AES_256;
        if (has("derive")) {
            var encrypter = new WSSecDKEncrypt();
            encrypter.setExternalKey(secret, secretReference(reply).getElement());
            encrypter.setSymmetricEncAlgorithm(cipher);
            encrypter.setParts(parts);
            encrypter.build(reply, header);
            return;
        }
        var encrypter = new WSSecEncrypt();
        encrypter.setSymmetricEncAlgorithm(cipher);
        encrypter.setParts(parts);
        if (secret == null) {
            encrypter.setUserInfo("other");
            encrypter.setKeyEnc(WSConstants.KEYTRANSPORT_RSAOEP);
            encrypter.setKeyIdentifierType(WSConstants.THUMBPRINT_IDENTIFIER);
        } else {
            encrypter.setEncryptSymmKey(false);
            encrypter.setSymmetricKey(WSSecurityUtil.prepareSecretKey(cipher, secret));
            encrypter.setSecurityTokenReference(secretReference(reply));
        }
        encrypter.build(reply, service, header);
    }

    SecurityTokenReference secretReference(Document reply) throws Exception {
        var reference = new SecurityTokenReference(reply);
        reference.setKeyIdentifier(secretType, secretName, true);
        return reference;
    }

    boolean has(String option) {
        return "true".equals(asked.get(option));
    }

    static WSEncryptionPart part(Element element, String modifier) {
        var part = new WSEncryptionPart(element.getLocalName(), element.getNamespaceURI(), modifier);
        part.setElement(element);
        return part;
    }

    static String parts(WSSecurityEngineResult signature) {
        var references = (List<?>) signature.get(WSSecurityEngineResult.TAG_DATA_REF_URIS);
        var names = references.stream().map(reference -> ((WSDataRef) reference).getName().getLocalPart());
        return names.sorted().distinct().collect(Collectors.joining(" "));
    }

    /** One party's key as `own`, and the other's certificate as `other`. */
    static Merlin keys(String own, String other) throws Exception {
        var store = KeyStore.getInstance(new File(own), "store".toCharArray());
        store.setCertificateEntry("other", KeyStore.getInstance(new File(other), "store".toCharArray()).getCertificate("own"));
        var keys = new Merlin();
        keys.setKeyStore(store);
        return keys;
    }

    static Document parse(String xml) throws Exception {
        return DocumentBuilderFactory.newDefaultNSInstance().newDocumentBuilder().parse(new ByteArrayInputStream(xml.getBytes(UTF_8)));
    }

    static String write(Document document) throws Exception {
        var text = new StringWriter();
        TransformerFactory.newDefaultInstance().newTransformer().transform(new DOMSource(document), new StreamResult(text));
        return text.toString();
    }
}
