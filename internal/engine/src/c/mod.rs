//! A router for C programs, in storage that the caller owns.

#![allow(unsafe_code)]

use core::ffi::{c_int, c_void};

use crate::router::{Binding, Set};
use crate::{Error, ErrorKind, Framing, RouteSet, Router, Variable};

const OK: c_int = 0;
const BAD_DOCUMENT: c_int = 1;
const OVER_CAPACITY: c_int = 2;
const NULL_POINTER: c_int = 3;
const NEEDS_MORE: c_int = 4;
const BAD_USAGE: c_int = 5;

/// The bodies of the functions that [`c_interface!`](crate::v1::c_interface) exports.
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

    /// As `reset`, with a [`Framing`] by its number.
    unsafe fn start(storage: *mut c_void, framing: c_int) -> c_int;

    /// `bytes` and `length` are null or point to the arguments of `feed`, and are moved on.
    /// `routes` is as for `finish`.
    unsafe fn next_message(
        storage: *mut c_void,
        bytes: *mut *const u8,
        length: *mut usize,
        routes: *mut u32,
    ) -> c_int;

    /// `length` is null or can be written. The value is null if there is none.
    unsafe fn captured(storage: *const c_void, capture: c_int, length: *mut usize) -> *const u8;

    /// `text` is null or points to `length` readable bytes.
    unsafe fn bind(storage: *mut c_void, variable: c_int, text: *const u8, length: usize) -> c_int;
}

/// A string for the variable with this number.
struct Text<'a>(usize, &'a str);

impl<M> Binding<M> for Text<'_> {
    fn into_parts(self) -> (usize, Option<Variable>) {
        (self.0, Variable::of_string(self.1))
    }
}

/// Stores the routes of a message, or none after an error.
///
/// # Safety
///
/// `routes` has room for a word per 32 routes.
unsafe fn store<M: Set>(outcome: Result<RouteSet<M>, Error>, routes: *mut u32) -> c_int {
    let matched = outcome.as_ref().copied().unwrap_or_default();
    // SAFETY: the caller gives room for as many words, and they cannot overlap a local.
    unsafe { routes.copy_from_nonoverlapping(matched.words().as_ptr(), matched.words().len()) };
    status(outcome.err())
}

impl<
    M: Set,
    const DEPTH: usize,
    const BYTES: usize,
    const ATTRIBUTES: usize,
    const TAGS: usize,
    const DOCTYPE: bool,
    const VALUE: usize,
    const VALUES: usize,
> CRouter for Router<M, DEPTH, BYTES, ATTRIBUTES, TAGS, DOCTYPE, VALUE, VALUES>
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
        // SAFETY: the caller gives room for the words.
        unsafe { store(router.finish(), routes) }
    }

    unsafe fn start(storage: *mut c_void, framing: c_int) -> c_int {
        let all = [Framing::Documents, Framing::Netconf, Framing::Children];
        let Some(&framing) = all.get(framing as usize) else {
            return BAD_USAGE;
        };
        // SAFETY: the caller gives what `reset` asks for.
        let status = unsafe { <Self as CRouter>::reset(storage) };
        // SAFETY: `reset` has put a router there, unless the pointer is null.
        if let Some(router) = unsafe { storage.cast::<Self>().as_mut() } {
            router.framing = framing;
        }
        status
    }

    unsafe fn next_message(
        storage: *mut c_void,
        bytes: *mut *const u8,
        length: *mut usize,
        routes: *mut u32,
    ) -> c_int {
        // SAFETY: each is null, or points to its own value that nothing else uses.
        let all = unsafe {
            (
                storage.cast::<Self>().as_mut(),
                bytes.as_mut(),
                length.as_mut(),
            )
        };
        let ((Some(router), Some(bytes), Some(length)), false) = (all, routes.is_null()) else {
            return NULL_POINTER;
        };
        let mut input = match *length {
            0 => return NEEDS_MORE,
            _ if bytes.is_null() => return NULL_POINTER,
            // SAFETY: the caller vouches for so many bytes at a pointer that is not null.
            length => unsafe { core::slice::from_raw_parts(*bytes, length) },
        };
        let next = router.next_message(&mut input).transpose();
        (*bytes, *length) = (bytes.wrapping_add(*length - input.len()), input.len());
        // SAFETY: the caller gives room for the words.
        next.map_or(NEEDS_MORE, |outcome| unsafe { store(outcome, routes) })
    }

    unsafe fn captured(storage: *const c_void, capture: c_int, length: *mut usize) -> *const u8 {
        // SAFETY: each is null, or points to its own value that nothing else changes.
        let (Some(router), Some(length)) =
            (unsafe { (storage.cast::<Self>().as_ref(), length.as_mut()) })
        else {
            return core::ptr::null();
        };
        let value = router.captured_bytes(capture as usize);
        *length = value.map_or(0, <[u8]>::len);
        value.map_or(core::ptr::null(), <[u8]>::as_ptr)
    }

    unsafe fn bind(storage: *mut c_void, variable: c_int, text: *const u8, length: usize) -> c_int {
        // SAFETY: `reset` has put a router there, and nothing else uses it.
        let Some(router) = unsafe { storage.cast::<Self>().as_mut() }.filter(|_| !text.is_null())
        else {
            return NULL_POINTER;
        };
        // SAFETY: the caller vouches for `length` bytes at a pointer that is not null.
        match str::from_utf8(unsafe { core::slice::from_raw_parts(text, length) }) {
            Ok(text) => status(router.bind(Text(variable as usize, text)).err()),
            Err(_) => BAD_USAGE,
        }
    }
}

fn status(error: Option<Error>) -> c_int {
    match error.map(|error| error.kind()) {
        None => OK,
        Some(ErrorKind::Limit) => OVER_CAPACITY,
        Some(ErrorKind::Usage) => BAD_USAGE,
        Some(_) => BAD_DOCUMENT,
    }
}

/// How many of the `asked` tags fit in the `storage` that a header promises. `sizes` are those of the router
/// with no tags and with eight. A committed header stays as it is, while the size of a tag may change.
#[doc(hidden)]
pub const fn tags_that_fit(asked: usize, storage: usize, [none, eight]: [usize; 2]) -> usize {
    /// The most that aligning the tables can add, if the tags are no multiple of eight.
    const PADDING: usize = 192;
    /// Fewer than this hold no edge worth having.
    const LEAST: usize = 4;
    match 8 * storage.saturating_sub(none + PADDING) / (eight - none) {
        ..LEAST => 0,
        room if room < asked => room,
        _ => asked,
    }
}

/// Exports three C functions for a router, whose header promises it `$size` bytes.
#[macro_export]
#[doc(hidden)]
macro_rules! __v1_c_interface {
    (
        $router:ident<$depth:literal, $bytes:literal, $attributes:literal, $tags:literal>,
        $size:literal, $reset:ident, $feed:ident, $finish:ident
    ) => {
        type ExportedRouter = $router<
            $depth,
            $bytes,
            $attributes,
            {
                let none = ::core::mem::size_of::<$router<$depth, $bytes, $attributes, 0>>();
                let eight = ::core::mem::size_of::<$router<$depth, $bytes, $attributes, 8>>();
                $crate::v1::tags_that_fit($tags, $size, [none, eight])
            },
        >;

        const _: () = {
            use ::core::ffi::{c_int, c_void};
            use $crate::v1::CRouter;

            assert!(
                ::core::mem::size_of::<ExportedRouter>() <= $size,
                "the router has outgrown the storage in its C header; generate both again"
            );

            #[unsafe(no_mangle)]
            unsafe extern "C" fn $reset(storage: *mut c_void) -> c_int {
                // SAFETY: the header asks of the caller what `CRouter` does.
                unsafe { <ExportedRouter as CRouter>::reset(storage) }
            }

            #[unsafe(no_mangle)]
            unsafe extern "C" fn $feed(
                storage: *mut c_void,
                bytes: *const u8,
                length: usize,
            ) -> c_int {
                // SAFETY: the header asks of the caller what `CRouter` does.
                unsafe { <ExportedRouter as CRouter>::feed(storage, bytes, length) }
            }

            #[unsafe(no_mangle)]
            unsafe extern "C" fn $finish(storage: *mut c_void, routes: *mut u32) -> c_int {
                // SAFETY: the header asks of the caller what `CRouter` does.
                unsafe { <ExportedRouter as CRouter>::finish(storage, routes) }
            }
        };
    };
}

/// Exports the functions for streams, captures and variables, for the router that `c_interface!` has chosen.
#[macro_export]
#[doc(hidden)]
macro_rules! __v1_c_messages {
    ($router:ty, $start:ident, $next_message:ident, $captured:ident, $bind:ident) => {
        const _: () = {
            use ::core::ffi::{c_int, c_void};
            use $crate::v1::CRouter;

            #[unsafe(no_mangle)]
            unsafe extern "C" fn $start(storage: *mut c_void, framing: c_int) -> c_int {
                // SAFETY: the header asks of the caller what `CRouter` does.
                unsafe { <ExportedRouter as CRouter>::start(storage, framing) }
            }

            #[unsafe(no_mangle)]
            unsafe extern "C" fn $next_message(
                storage: *mut c_void,
                bytes: *mut *const u8,
                length: *mut usize,
                routes: *mut u32,
            ) -> c_int {
                // SAFETY: the header asks of the caller what `CRouter` does.
                unsafe { <ExportedRouter as CRouter>::next_message(storage, bytes, length, routes) }
            }

            #[unsafe(no_mangle)]
            unsafe extern "C" fn $captured(
                storage: *const c_void,
                capture: c_int,
                length: *mut usize,
            ) -> *const u8 {
                // SAFETY: the header asks of the caller what `CRouter` does.
                unsafe { <ExportedRouter as CRouter>::captured(storage, capture, length) }
            }

            #[unsafe(no_mangle)]
            unsafe extern "C" fn $bind(
                storage: *mut c_void,
                variable: c_int,
                text: *const u8,
                length: usize,
            ) -> c_int {
                // SAFETY: the header asks of the caller what `CRouter` does.
                unsafe { <ExportedRouter as CRouter>::bind(storage, variable, text, length) }
            }
        };
    };
}
