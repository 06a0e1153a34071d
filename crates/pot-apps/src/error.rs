/// The result of an application.
pub type Result<T> = std::result::Result<T, Error>;

/// Why an application gave no result.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The transport problem was refused, or its solve was cancelled.
    #[error(transparent)]
    Transport(#[from] pot_core::Error),
    /// An input or an option cannot be used. The text names it and says why.
    #[error("{0}")]
    Input(String),
    /// k-means or the SVM failed on valid input.
    #[error("fitting a model failed: {0}")]
    Fit(String),
}
