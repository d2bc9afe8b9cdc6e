use cardcase_pki::pkcs12::Archive;
use cardcase_pki::{Error, pem};

use crate::read;

#[test]
fn each_key_in_an_archive_is_found_with_its_certificate() {
    for (name, password, count) in [
        ("two-keys", "secret1", 2),
        ("no-mac", "secret1", 1),
        ("nss", "secret1", 1),
        ("emoji", "pass🔑", 1),
    ] {
        let file = read(&format!("faults/{name}.p12"));
        let Archive { certificates, keys } = Archive::open(&file, password).unwrap();
        let pairs = keys.into_iter().filter_map(|key| pem::pair(vec![key], &certificates));
        assert_eq!(pairs.count(), count, "{name}");
        assert_eq!(Archive::open(&file, "another").unwrap_err(), Error::WrongPassword, "{name}");
    }
}

#[test]
fn a_byte_order_mark_hides_no_certificate() {
    assert_eq!(pem::chain(&read("faults/chain-with-bom.pem")).unwrap().len(), 2);
}
