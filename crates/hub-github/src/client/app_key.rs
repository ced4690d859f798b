//! A GitHub App's RSA key. It needs OpenSSL, which a Windows build does without.

#[cfg(unix)]
pub(super) use with_openssl::AppKey;
#[cfg(not(unix))]
pub(super) use without_openssl::AppKey;

#[cfg(unix)]
mod with_openssl {
    use base64::Engine;
    use base64::engine::general_purpose::STANDARD;
    use hub_core::{Error, Result};
    use openssl::hash::MessageDigest;
    use openssl::pkey::{Id, PKey, Private};
    use openssl::sign::Signer;

    pub(crate) struct AppKey(PKey<Private>);

    impl AppKey {
        /// GitHub gives PKCS #1, and secret stores often turn it into PKCS #8 or onto one line.
        pub(crate) fn from_pem(pem: &str) -> Result<Self> {
            let body = pem.split("-----").nth(2).unwrap_or_default().replace("\\n", "");
            let der = STANDARD.decode(body.split_whitespace().collect::<String>());
            match PKey::private_key_from_der(&der.unwrap_or_default()) {
                Ok(key) if key.id() == Id::RSA => Ok(Self(key)),
                _ => Err(Error::new("the GitHub App's key is no RSA private key")
                    .with_hint("give the whole .pem file that the App's settings page generates")),
            }
        }

        /// The RS256 signature of `message`.
        pub(crate) fn sign(&self, message: &[u8]) -> Result<Vec<u8>> {
            Signer::new(MessageDigest::sha256(), &self.0)
                .and_then(|mut signer| signer.sign_oneshot_to_vec(message))
                .map_err(|_| {
                    Error::new("the GitHub App's key cannot sign").with_hint("generate another")
                })
        }
    }
}

#[cfg(not(unix))]
mod without_openssl {
    use hub_core::{Error, Result};

    pub(crate) enum AppKey {}

    impl AppKey {
        pub(crate) fn from_pem(_: &str) -> Result<Self> {
            Err(Error::new("signing in as a GitHub App needs Linux").with_hint("give a token"))
        }

        pub(crate) fn sign(&self, _: &[u8]) -> Result<Vec<u8>> {
            match *self {}
        }
    }
}
