//! The library's errors as Python exceptions.

use std::io;

use dret::ErrorKind;
use pyo3::exceptions::{PyMemoryError, PyOSError};
use pyo3::import_exception;
use pyo3::prelude::*;

import_exception!(dret, Error);
import_exception!(dret, NotAnIndexError);
import_exception!(dret, UnsupportedIndexError);
import_exception!(dret, DamagedIndexError);
import_exception!(dret, MissingMethodError);
import_exception!(dret, InvalidInputError);
import_exception!(dret, InvalidArgumentError);
import_exception!(dret, BudgetError);

fn exception(error: dret::Error) -> PyErr {
    let message = error.to_string();
    match error.kind() {
        ErrorKind::Io => match error.io_error().map(|cause| (cause.kind(), cause.raw_os_error())) {
            // From the number, Python picks the subclass, such as FileNotFoundError.
            Some((_, Some(number))) if cfg!(unix) => PyOSError::new_err((number, message)),
            Some((io::ErrorKind::OutOfMemory, _)) => PyMemoryError::new_err(message),
            Some((kind, _)) => io::Error::new(kind, message).into(),
            None => PyOSError::new_err(message),
        },
        ErrorKind::NotAnIndex => NotAnIndexError::new_err(message),
        ErrorKind::Unsupported => UnsupportedIndexError::new_err(message),
        ErrorKind::Damaged => DamagedIndexError::new_err(message),
        ErrorKind::MissingMethod => MissingMethodError::new_err(message),
        ErrorKind::InvalidInput => InvalidInputError::new_err(message),
        ErrorKind::InvalidArgument => InvalidArgumentError::new_err(message),
        ErrorKind::Budget => BudgetError::new_err(message),
        _ => Error::new_err(message),
    }
}

pub trait Raise<T> {
    fn or_raise(self) -> PyResult<T>;
}

impl<T> Raise<T> for dret::Result<T> {
    fn or_raise(self) -> PyResult<T> {
        self.map_err(exception)
    }
}

/// Reads an option that is spelled as on the command line.
pub fn parsed<T: std::str::FromStr<Err = dret::Error>>(text: Option<&str>) -> PyResult<Option<T>> {
    text.map(str::parse).transpose().or_raise()
}
