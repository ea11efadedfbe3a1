use crate::{ErrorObject, Refusal, RefusalKind, Route};

/// A wire format of the Operator API. Whatever can differ between formats is a method here.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Dialect {
    /// The published specification, under `/v1`.
    #[default]
    Paf,
}

/// How an ECDSA signature is laid out before base64.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum SignatureEncoding {
    /// r and s, 32 bytes each.
    Fixed,
    /// ASN.1 DER.
    Der,
}

impl Dialect {
    const ALL: [Self; 1] = [Self::Paf];

    fn root(self) -> &'static str {
        match self {
            Self::Paf => "/v1/",
        }
    }

    /// The dialect of a request's path, and the rest of the path for [`Route::at`].
    pub fn of_path(path: &str) -> Option<(Self, &str)> {
        Self::ALL.into_iter().find_map(|dialect| Some((dialect, path.strip_prefix(dialect.root())?)))
    }

    /// The whole path of a route.
    pub fn path(self, route: Route) -> String {
        [self.root(), route.path()].concat()
    }

    /// How signatures are written. Both encodings are always read.
    pub fn signature_encoding(self) -> SignatureEncoding {
        match self {
            Self::Paf => SignatureEncoding::Fixed,
        }
    }

    /// Whether preferences pass with a signature that names no browser ID, as in the specification's example.
    pub fn accepts_unbound_preferences(self) -> bool {
        match self {
            Self::Paf => true,
        }
    }

    /// The HTTP status and the error object for a refusal.
    pub fn error(self, refusal: &Refusal) -> (u16, ErrorObject) {
        use RefusalKind::*;
        let status = match refusal.kind() {
            InvalidQueryString | InvalidJsonBody | InvalidReturnUrl => 400,
            UnauthorizedOperation | VerificationFailed => 403,
            NoThirdPartyCookies | NotFound => 404,
            MethodNotAllowed => 405,
            BodyTooSlow => 408,
            BodyTooLarge => 413,
            Internal => 500,
            UnknownSigner => 502,
        };
        match self {
            Self::Paf => (status, ErrorObject { message: refusal.to_string() }),
        }
    }
}
