//! The one error type of the library.

use std::path::PathBuf;

/// A result whose error is [`Error`].
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// What went wrong. Its text is one line, fit to show to a user.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A file could not be opened, read or written.
    #[error("{}: {source}", path.display())]
    Io {
        /// The file.
        path: PathBuf,
        /// What the system said.
        source: std::io::Error,
    },
    /// A file's content is wrong.
    #[error("{}{}: {cause}", path.display(), line.map(|n| format!(":{n}")).unwrap_or_default())]
    File {
        /// The file.
        path: PathBuf,
        /// The line, from 1, if the fault has one.
        line: Option<u64>,
        /// What is wrong there.
        cause: String,
    },
    /// A value makes no sense: a NaN, a negative size, a link of zero length.
    #[error("{0}")]
    Invalid(String),
    /// A model cannot handle a shape, a material or a geometry.
    #[error("the model `{model}` cannot handle {what}; use `{instead}`")]
    Unsupported {
        /// The model that refuses.
        model: &'static str,
        /// What it refuses.
        what: String,
        /// A model that can handle it.
        instead: &'static str,
    },
    /// The work would pass a stated limit on size or memory.
    #[error("{0}")]
    Limit(String),
    /// A socket could not be opened, or its peer failed.
    #[error("{endpoint}: {cause}")]
    Socket {
        /// The endpoint, such as `tcp://127.0.0.1:5555`.
        endpoint: String,
        /// What happened.
        cause: String,
    },
    /// A message does not follow its protocol.
    #[error("bad message: {0}")]
    Message(String),
    /// The work was stopped before its end, by a signal or by the caller.
    #[error("interrupted")]
    Interrupted,
}

impl Error {
    pub(crate) fn invalid(cause: impl Into<String>) -> Self {
        Self::Invalid(cause.into())
    }

    pub(crate) fn io(path: impl Into<PathBuf>, source: std::io::Error) -> Self {
        Self::Io { path: path.into(), source }
    }

    pub(crate) fn file(path: impl Into<PathBuf>, line: Option<u64>, cause: impl ToString) -> Self {
        Self::File { path: path.into(), line, cause: cause.to_string() }
    }
}
