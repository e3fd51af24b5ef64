//! A router for C programs, in storage that the caller owns.

#![allow(unsafe_code)]

use core::ffi::{c_int, c_void};

use crate::router::Set;
use crate::{Error, ErrorKind, Router};

const OK: c_int = 0;
const BAD_DOCUMENT: c_int = 1;
const OVER_CAPACITY: c_int = 2;
const NULL_POINTER: c_int = 3;

/// The bodies of the functions that [`c_interface!`](crate::__v1::c_interface) exports.
///
/// # Safety
///
/// In all of them, `storage` is null or points to at least `size_of::<Self>()` bytes, aligned to 8,
/// that nothing else uses during the call. For all but `reset`, `reset` has been called on it.
#[allow(clippy::missing_safety_doc)]
pub trait CRouter {
    /// Writes a new router over whatever is there.
    unsafe fn reset(storage: *mut c_void) -> c_int;

    /// `bytes` is null or points to `length` readable bytes.
    unsafe fn feed(storage: *mut c_void, bytes: *const u8, length: usize) -> c_int;

    /// `routes` is null or has room for a word per 32 routes, which is zeroed on an error.
    unsafe fn finish(storage: *mut c_void, routes: *mut u32) -> c_int;
}

impl<M: Set, const DEPTH: usize, const BYTES: usize, const ATTRIBUTES: usize> CRouter
    for Router<M, DEPTH, BYTES, ATTRIBUTES>
{
    unsafe fn reset(storage: *mut c_void) -> c_int {
        const { assert!(align_of::<Self>() <= 8) };
        if storage.is_null() {
            return NULL_POINTER;
        }
        // SAFETY: the caller gives room that is large enough, aligned and not in use.
        unsafe { storage.cast::<Self>().write(const { Self::new() }) };
        OK
    }

    unsafe fn feed(storage: *mut c_void, bytes: *const u8, length: usize) -> c_int {
        // SAFETY: `reset` has put a router there, and nothing else uses it.
        match unsafe { storage.cast::<Self>().as_mut() } {
            Some(_) if length == 0 => OK,
            // SAFETY: the caller vouches for `length` bytes at a pointer that is not null.
            Some(router) if !bytes.is_null() => status(
                router
                    .feed(unsafe { core::slice::from_raw_parts(bytes, length) })
                    .err(),
            ),
            _ => NULL_POINTER,
        }
    }

    unsafe fn finish(storage: *mut c_void, routes: *mut u32) -> c_int {
        // SAFETY: `reset` has put a router there, and nothing else uses it.
        let Some(router) = unsafe { storage.cast::<Self>().as_mut() }.filter(|_| !routes.is_null())
        else {
            return NULL_POINTER;
        };
        let finished = router.finish();
        let matched = finished.as_ref().copied().unwrap_or_default();
        // SAFETY: the caller gives room for as many words, and they cannot overlap a local.
        unsafe { routes.copy_from_nonoverlapping(matched.words().as_ptr(), matched.words().len()) };
        status(finished.err())
    }
}

fn status(error: Option<Error>) -> c_int {
    error.map_or(OK, |error| {
        if error.kind() == ErrorKind::Limit {
            OVER_CAPACITY
        } else {
            BAD_DOCUMENT
        }
    })
}

/// Exports three C functions for a type of router, whose header promises it `$size` bytes.
#[macro_export]
#[doc(hidden)]
macro_rules! __v1_c_interface {
    ($router:ty, $size:literal, $reset:ident, $feed:ident, $finish:ident) => {
        const _: () = {
            use ::core::ffi::{c_int, c_void};
            use $crate::__v1::CRouter;

            assert!(
                ::core::mem::size_of::<$router>() <= $size,
                "the router has outgrown the storage in its C header; generate both again"
            );

            #[unsafe(no_mangle)]
            unsafe extern "C" fn $reset(storage: *mut c_void) -> c_int {
                // SAFETY: the header asks of the caller what `CRouter` does.
                unsafe { <$router as CRouter>::reset(storage) }
            }

            #[unsafe(no_mangle)]
            unsafe extern "C" fn $feed(
                storage: *mut c_void,
                bytes: *const u8,
                length: usize,
            ) -> c_int {
                // SAFETY: the header asks of the caller what `CRouter` does.
                unsafe { <$router as CRouter>::feed(storage, bytes, length) }
            }

            #[unsafe(no_mangle)]
            unsafe extern "C" fn $finish(storage: *mut c_void, routes: *mut u32) -> c_int {
                // SAFETY: the header asks of the caller what `CRouter` does.
                unsafe { <$router as CRouter>::finish(storage, routes) }
            }
        };
    };
}
