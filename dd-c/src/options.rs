//! Options by name.

use crate::matrix::Matrix;
use crate::status::{Fault, Status, count, is_null, items, status, text};
use dd_solve::named::{self, TEXT_OPTIONS, Table};
use dd_solve::{Complex, Error};
use std::ffi::{CString, c_char, c_int, c_void};
use std::sync::{LazyLock, Mutex, MutexGuard, PoisonError};

/// The options of a solver, with the names of the command's. A solver takes them when it is created.
pub struct Options(Mutex<named::Options>);

impl Options {
    pub(crate) fn lock(&self) -> MutexGuard<'_, named::Options> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

/// Makes `change` to the options.
///
/// # Safety
/// `options` is null or a live handle.
unsafe fn change(
    options: *mut Options,
    change: impl FnOnce(&mut named::Options) -> Result<(), Error>,
) -> Status {
    // SAFETY: the caller vouches for the handle.
    let options = unsafe { options.as_ref() };
    status(|| change(&mut options.ok_or(is_null("options"))?.lock()).map_err(Fault::from))
}

/// New options, which ask for the default method.
#[unsafe(no_mangle)]
pub extern "C" fn dd_options_create() -> *mut Options {
    Box::into_raw(Box::new(Options(Mutex::default())))
}

/// Sets an option to a word or a number, such as "rtol" to "1e-10".
///
/// # Safety
/// Each pointer is null or valid.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dd_options_set(
    options: *mut Options,
    name: *const c_char,
    value: *const c_char,
) -> Status {
    // SAFETY: the caller vouches for the pointers.
    unsafe {
        change(options, |options| {
            options.set(&text("name", name)?, &text("value", value)?)
        })
    }
}

/// Sets an option whose value is an array, such as "coordinates". The `values` are doubles, or pairs of them if `is_complex`
/// is 1, and run column after column. They are copied.
///
/// # Safety
/// Each pointer is null or valid, and there are `rows` times `columns` values.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dd_options_set_table(
    options: *mut Options,
    name: *const c_char,
    rows: i64,
    columns: i64,
    values: *const c_void,
    is_complex: c_int,
) -> Status {
    // SAFETY: the caller vouches for the pointers, and for the number and kind of the values.
    unsafe {
        change(options, |options| {
            let rows = count("rows", rows)?;
            let columns = count("columns", columns)?;
            let length = rows.saturating_mul(columns);
            let table = match is_complex {
                0 => Table::new::<f64>(rows, columns, items("values", values.cast(), length)?),
                _ => Table::new::<Complex<f64>>(
                    rows,
                    columns,
                    items("values", values.cast(), length)?,
                ),
            };
            options.set_table(&text("name", name)?, table?)
        })
    }
}

/// Sets the discrete gradient of edge elements: a real matrix with a row for each unknown, and a column for each of the `vertices`.
///
/// # Safety
/// Each pointer is null or valid.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dd_options_set_gradient(
    options: *mut Options,
    gradient: *const Matrix,
    vertices: i64,
) -> Status {
    // SAFETY: the caller vouches for the pointers.
    unsafe {
        change(options, |options| {
            options.set_gradient(
                Matrix::read(gradient)?.rectangular("gradient", count("vertices", vertices)?)?,
            );
            Ok(())
        })
    }
}

/// The name of each option that `dd_options_set` takes, for `index` from 0 on. After the last it is null.
#[unsafe(no_mangle)]
pub extern "C" fn dd_option_name(index: c_int) -> *const c_char {
    static NAMES: LazyLock<Vec<CString>> =
        LazyLock::new(|| TEXT_OPTIONS.into_iter().flat_map(CString::new).collect());
    NAMES
        .get(index as usize)
        .map_or(std::ptr::null(), |name| name.as_ptr())
}

/// Frees the options. Null is allowed.
///
/// # Safety
/// Nothing uses the handle during or after this call.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dd_options_destroy(options: *mut Options) {
    if !options.is_null() {
        // SAFETY: the handle came from `Box::into_raw`, and the caller gives it up.
        drop(unsafe { Box::from_raw(options) });
    }
}
