//! The two ECDSA implementations, behind the same names. Signatures are the 64 bytes of r and s.

#[cfg(feature = "ring")]
pub(crate) use fast::{SigningKey, VerifyingKey};
#[cfg(not(feature = "ring"))]
pub(crate) use portable::{SigningKey, VerifyingKey};

#[cfg(any(test, not(feature = "ring")))]
mod portable {
    use p256::ecdsa::signature::{Signer, Verifier};
    use p256::ecdsa::{self, Signature};

    pub(crate) struct SigningKey(ecdsa::SigningKey);

    impl SigningKey {
        pub(crate) fn new(secret: &p256::SecretKey) -> Option<Self> {
            Some(Self(secret.into()))
        }

        pub(crate) fn sign(&self, text: &[u8]) -> Option<[u8; 64]> {
            let signature: Signature = self.0.try_sign(text).ok()?;
            Some(signature.to_bytes().into())
        }
    }

    #[derive(Clone)]
    pub(crate) struct VerifyingKey(ecdsa::VerifyingKey);

    impl VerifyingKey {
        pub(crate) fn new(public: &p256::PublicKey) -> Self {
            Self(public.into())
        }

        pub(crate) fn verify(&self, text: &[u8], signature: &[u8]) -> bool {
            Signature::from_slice(signature).is_ok_and(|signature| self.0.verify(text, &signature).is_ok())
        }
    }
}

#[cfg(any(test, feature = "ring"))]
mod fast {
    use p256::elliptic_curve::sec1::ToSec1Point;
    use ring::rand::SystemRandom;
    use ring::signature::{
        ECDSA_P256_SHA256_FIXED, ECDSA_P256_SHA256_FIXED_SIGNING, EcdsaKeyPair, UnparsedPublicKey,
    };

    pub(crate) struct SigningKey(EcdsaKeyPair);

    impl SigningKey {
        pub(crate) fn new(secret: &p256::SecretKey) -> Option<Self> {
            let pair = EcdsaKeyPair::from_private_key_and_public_key(
                &ECDSA_P256_SHA256_FIXED_SIGNING,
                &secret.to_bytes(),
                secret.public_key().to_sec1_point(false).as_bytes(),
                &SystemRandom::new(),
            );
            pair.ok().map(Self)
        }

        pub(crate) fn sign(&self, text: &[u8]) -> Option<[u8; 64]> {
            self.0.sign(&SystemRandom::new(), text).ok()?.as_ref().try_into().ok()
        }
    }

    #[derive(Clone)]
    pub(crate) struct VerifyingKey(p256::Sec1Point);

    impl VerifyingKey {
        pub(crate) fn new(public: &p256::PublicKey) -> Self {
            Self(public.to_sec1_point(false))
        }

        pub(crate) fn verify(&self, text: &[u8], signature: &[u8]) -> bool {
            UnparsedPublicKey::new(&ECDSA_P256_SHA256_FIXED, self.0.as_bytes())
                .verify(text, signature)
                .is_ok()
        }
    }
}

#[cfg(test)]
mod tests {
    use p256::ecdsa::Signature;

    use super::{fast, portable};

    #[test]
    fn each_back_end_verifies_what_the_other_signs_with_high_or_low_s() {
        for seed in 1..=8 {
            let secret = p256::SecretKey::from_slice(&[seed; 32]).unwrap();
            let text = vec![seed; usize::from(seed) * 20];
            let by_ring = fast::SigningKey::new(&secret).unwrap().sign(&text).unwrap();
            let by_p256 = portable::SigningKey::new(&secret).unwrap().sign(&text).unwrap();
            let ring = fast::VerifyingKey::new(&secret.public_key());
            let p256 = portable::VerifyingKey::new(&secret.public_key());
            for signature in [by_ring, by_p256] {
                let (r, s) = Signature::from_slice(&signature).unwrap().split_scalars();
                let mirrored = Signature::from_scalars(r, -s).unwrap().to_bytes().into();
                for signature in [signature, mirrored] {
                    assert!(ring.verify(&text, &signature) && p256.verify(&text, &signature));
                    assert!(!ring.verify(b"other", &signature) && !p256.verify(b"other", &signature));
                }
            }
            assert!(!ring.verify(&text, &[0; 64]) && !p256.verify(&text, &[0; 64]));
        }
    }
}
