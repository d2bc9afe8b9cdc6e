//! The card manager's attribute certificates.

use super::Desk;
use crate::evidence::AttributeCertView;
use crate::{Error, Selector};

impl Desk {
    pub(super) fn attribute_certs(&self) -> Result<Vec<AttributeCertView>, Error> {
        self.with_selector(Selector::attribute_certs)
    }

    pub(super) fn delete_attribute_cert(&self, id: String) -> Result<(), Error> {
        self.change(|open| open.selector.delete_attribute_cert(&id))
    }
}
