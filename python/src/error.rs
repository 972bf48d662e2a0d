//! The library's errors as Python's ordinary exceptions.

use std::io::ErrorKind;

use pyo3::exceptions::{PyConnectionError, PyKeyboardInterrupt, PyOSError, PyValueError};
use pyo3::prelude::*;
use umbrawave::Error;

/// Lets `?` pass both the library's errors and Python's.
pub struct Failure(PyErr);

pub type Result<T> = std::result::Result<T, Failure>;

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        let text = error.to_string();
        Self(match error {
            Error::Io { path, source } => match source.raw_os_error() {
                // Given a number, `OSError` picks its subclass, such as `FileNotFoundError`.
                Some(number) => {
                    let cause = source.to_string().replace(&format!(" (os error {number})"), "");
                    PyOSError::new_err((number, cause, path.into_os_string()))
                }
                None if source.kind() == ErrorKind::InvalidData => PyValueError::new_err(text),
                None => std::io::Error::new(source.kind(), text).into(),
            },
            Error::Socket { .. } => PyConnectionError::new_err(text),
            Error::Interrupted => PyKeyboardInterrupt::new_err(()),
            _ => PyValueError::new_err(text),
        })
    }
}

impl From<PyErr> for Failure {
    fn from(error: PyErr) -> Self {
        Self(error)
    }
}

impl From<Failure> for PyErr {
    fn from(failure: Failure) -> Self {
        failure.0
    }
}

pub fn invalid(cause: impl Into<String>) -> Failure {
    Error::Invalid(cause.into()).into()
}

/// Raises each line as an `umbrawave.Notice` warning.
pub fn warn(py: Python<'_>, notices: &[String]) -> Result<()> {
    for notice in notices {
        py.import("umbrawave._notice")?.call_method1("warn", (notice,))?;
    }
    Ok(())
}
