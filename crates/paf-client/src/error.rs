use paf_model::{Domain, ParseError};
use paf_signing::{SignError, VerifyError};

/// Why a request could not be made, or a response is not accepted.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum ClientError {
    /// Signing failed.
    #[error("cannot sign: {0}")]
    Sign(#[from] SignError),
    /// The response does not have the right form.
    #[error("the response is unreadable: {0}")]
    Unreadable(#[from] ParseError),
    /// The response holds an error. Errors are not signed, so anyone may have written its message.
    #[error("the operator refused: {0:?}")]
    Refused(String),
    /// The response has neither an answer nor an error.
    #[error("the response holds no answer")]
    Empty,
    /// Identifiers came without exactly one browser ID, or preferences without any.
    #[error("expected exactly one paf_browser_id")]
    NoBrowserId,
    /// The browser ID is from an operator that this client was not given.
    #[error("the browser ID comes from {0}, which is not a trusted operator")]
    UntrustedOperator(Domain),
    /// The response is forged, stale or meant for another site.
    #[error("the response does not verify: {0}")]
    Response(VerifyError),
    /// The browser ID is not what its operator signed.
    #[error("the browser ID does not verify: {0}")]
    BrowserId(VerifyError),
    /// The preferences are not what was signed for this browser ID.
    #[error("the preferences do not verify: {0}")]
    Preferences(VerifyError),
}
