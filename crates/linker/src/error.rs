/// Why no value could be made.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum CreateError {
    /// The browser has no timezone.
    #[error("the checksum needs the browser's timezone offset")]
    NoTimezone,
}

/// Why a value gave no IDs.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum ReadError {
    /// The browser has no timezone.
    #[error("the checksum needs the browser's timezone offset")]
    NoTimezone,
    /// The URL lacks the parameter with this name.
    #[error("the URL has no parameter {0:?}")]
    NoParameter(String),
    /// It has this many parts, which is too few or odd.
    #[error("the value has {0} parts; expected 1*CHECKSUM and then pairs of *KEY*VALUE")]
    Shape(usize),
    /// The first part is not `1`.
    #[error("the version is not 1")]
    Version,
    /// It was made in another browser, too long ago, or with other IDs.
    #[error("the checksum does not match: the value is from another browser, too old, or was changed")]
    Checksum,
    /// The ID with this key does not decode.
    #[error("the ID {0:?} is not base64 of UTF-8 text")]
    Encoding(String),
}
