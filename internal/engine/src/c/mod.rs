//! A router for C programs, in storage that the caller owns.

#![allow(unsafe_code)]

mod exports;

use core::ffi::{c_int, c_void};
use core::fmt::{self, Write};
use core::{ptr, slice};

pub use exports::tags_that_fit;

use crate::router::{Binding, Entry, Set};
use crate::{Error, ErrorKind, Framing, RouteSet, Router, Variable};

const OK: c_int = 0;
const BAD_DOCUMENT: c_int = 1;
const OVER_CAPACITY: c_int = 2;
const NULL_POINTER: c_int = 3;
const NEEDS_MORE: c_int = 4;
const BAD_USAGE: c_int = 5;

/// In the order of their numbers in a header.
const FRAMINGS: [Framing; 4] = [
    Framing::Documents,
    Framing::Netconf,
    Framing::Children,
    Framing::NetconfChunked,
];

/// What a C caller's storage holds. The first headers promised no room for `Extras`, so they have none.
pub struct Exported<R, const EXTRAS: usize> {
    router: R,
    extras: [Extras; EXTRAS],
}

struct Extras {
    /// `reset` may be the first call on storage that holds anything, even a part of an earlier router on
    /// the stack. So it keeps the framing only if the first of these is the [`address_seal`] for it, and
    /// the variables only if the second is their [`variables_seal`].
    seals: [u64; 2],
    error: Option<Error>,
}

fn address_seal(storage: *const c_void, framing: Framing) -> u64 {
    (storage.addr() as u64 ^ 0x7870_6174_6863_5F43).wrapping_add(framing as u64)
}

/// It reads no string, only where each is.
fn variables_seal(variables: &[Variable]) -> u64 {
    variables.iter().fold(0, |seal, variable| {
        let string = variable.string();
        let place = (string.as_ptr().addr() ^ string.len().rotate_left(16)) as u64;
        seal.rotate_left(7) ^ place ^ variable.number().to_bits()
    })
}

/// A C function that takes a context, the number of a row's kind, and the row.
pub type OnRow = Option<unsafe extern "C" fn(*mut c_void, c_int, *const c_void)>;

/// The bodies of the functions that [`c_interface!`](crate::v1::c_interface) and its kin export.
///
/// # Safety
///
/// In all of them, `storage` is null or points to at least `size_of::<Self>()` bytes, aligned to 8,
/// that nothing else uses during the call. For all but `start` and `reset`, one of those has been
/// called on it. Each other pointer is null, or can be used as the header says.
#[allow(clippy::missing_safety_doc)]
pub trait CRouter {
    /// Writes a new router over whatever is there, with a [`Framing`] by its number.
    unsafe fn start(storage: *mut c_void, framing: c_int) -> c_int;

    /// The same, but it keeps the framing and the variables of any router that is there.
    unsafe fn reset(storage: *mut c_void) -> c_int;

    /// Reads `length` bytes of a message.
    unsafe fn feed(storage: *mut c_void, bytes: *const u8, length: usize) -> c_int;

    /// `routes` has room for a word per 32 routes, which is zeroed on an error.
    unsafe fn finish(storage: *mut c_void, routes: *mut u32) -> c_int;

    /// `bytes` and `length` point to the arguments of `feed`, and are moved on.
    unsafe fn next_message(
        storage: *mut c_void,
        bytes: *mut *const u8,
        length: *mut usize,
        routes: *mut u32,
        on_row: OnRow,
        context: *mut c_void,
    ) -> c_int;

    /// The value is null if there is none.
    unsafe fn captured(storage: *const c_void, capture: c_int, length: *mut usize) -> *const u8;

    /// The same for a field of the `row` that a callback has been given.
    unsafe fn field(row: *const c_void, field: c_int, length: *mut usize) -> *const u8 {
        // SAFETY: the pointer is null, or is the one that `next_message` lends to the callback.
        let entry = unsafe { row.cast::<Entry<'_>>().as_ref() };
        let value = entry.zip(usize::try_from(field).ok());
        // SAFETY: `length` is null or can be written.
        unsafe { lend(value.and_then(|(entry, field)| (entry.cell)(field)), length) }
    }

    /// Reads the value of a variable from `length` bytes of `text`.
    unsafe fn bind(storage: *mut c_void, variable: c_int, text: *const u8, length: usize) -> c_int;

    /// See [`Router::discard`].
    unsafe fn discard(storage: *mut c_void) -> c_int;

    /// See [`Router::lost`].
    unsafe fn lost(storage: *const c_void) -> usize;

    /// Writes the latest error into `size` bytes of `text`, as `snprintf` would.
    unsafe fn error(storage: *const c_void, text: *mut u8, size: usize) -> usize;

    /// The offset of the latest error in its message, or 0.
    unsafe fn error_offset(storage: *const c_void) -> u64;
}

/// A value for the variable with this number.
struct Numbered(usize, Option<Variable>);

impl<M> Binding<M> for Numbered {
    fn into_parts(self) -> (usize, Option<Variable>) {
        (self.0, self.1)
    }
}

/// The `length` bytes at `start`, unless that is null.
///
/// # Safety
///
/// `start` is null, or points to so many readable bytes.
unsafe fn borrow<'a>(start: *const u8, length: usize) -> Option<&'a [u8]> {
    match length {
        0 => Some(&[]),
        // SAFETY: the caller vouches for `length` bytes at a pointer that is not null.
        _ => (!start.is_null()).then(|| unsafe { slice::from_raw_parts(start, length) }),
    }
}

/// Gives a pointer to `value`, and stores its length.
///
/// # Safety
///
/// `length` is null or can be written.
unsafe fn lend(value: Option<&[u8]>, length: *mut usize) -> *const u8 {
    // SAFETY: the caller vouches for it.
    let Some(length) = (unsafe { length.as_mut() }) else {
        return ptr::null();
    };
    *length = value.map_or(0, <[u8]>::len);
    value.map_or(ptr::null(), <[u8]>::as_ptr)
}

/// Stores the routes of a message, or none after an error.
///
/// # Safety
///
/// `routes` has room for a word per 32 routes.
unsafe fn store<M: Set>(
    outcome: Result<RouteSet<M>, Error>,
    routes: *mut u32,
) -> Result<c_int, Error> {
    let matched = outcome.as_ref().copied().unwrap_or_default();
    // SAFETY: the caller gives room for as many words, and they cannot overlap a local.
    unsafe { routes.copy_from_nonoverlapping(matched.words().as_ptr(), matched.words().len()) };
    outcome.and(Ok(OK))
}

impl<R, const EXTRAS: usize> Exported<R, EXTRAS> {
    /// Runs `body` on the router in `storage`, keeps any error, and gives the status.
    ///
    /// # Safety
    ///
    /// As for the methods of [`CRouter`].
    unsafe fn call(
        storage: *mut c_void,
        body: impl FnOnce(&mut R) -> Result<c_int, Error>,
    ) -> c_int {
        // SAFETY: `start` has put a router there, and nothing else uses it.
        let Some(Self { router, extras }) = (unsafe { storage.cast::<Self>().as_mut() }) else {
            return NULL_POINTER;
        };
        body(router).unwrap_or_else(|error| {
            let status = match error.kind() {
                ErrorKind::Limit => OVER_CAPACITY,
                ErrorKind::Usage => BAD_USAGE,
                _ => BAD_DOCUMENT,
            };
            if let Some(extras) = extras.first_mut() {
                extras.error = Some(error);
            }
            status
        })
    }

    /// The latest error of the router in `storage`.
    ///
    /// # Safety
    ///
    /// As for the methods of [`CRouter`].
    unsafe fn latest_error<'a>(storage: *const c_void) -> Option<&'a Error>
    where
        R: 'a,
    {
        // SAFETY: `start` has put a router there, and nothing else changes it.
        let exported = unsafe { storage.cast::<Self>().as_ref() }?;
        exported.extras.first()?.error.as_ref()
    }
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
    const EXTRAS: usize,
> CRouter for Exported<Router<M, DEPTH, BYTES, ATTRIBUTES, TAGS, DOCTYPE, VALUE, VALUES>, EXTRAS>
{
    unsafe fn start(storage: *mut c_void, framing: c_int) -> c_int {
        const { assert!(align_of::<Self>() <= 8) };
        let (this, Some(&framing)) = (storage.cast::<Self>(), FRAMINGS.get(framing as usize))
        else {
            return BAD_USAGE;
        };
        if this.is_null() {
            return NULL_POINTER;
        }
        // SAFETY: the caller gives room that is large enough, aligned and not in use.
        let router = unsafe {
            (&raw mut (*this).router).write(const { Router::new() });
            &mut (*this).router
        };
        router.set_framing(framing);
        let seals = [
            address_seal(storage, framing),
            variables_seal(router.variables()),
        ];
        // SAFETY: likewise.
        unsafe {
            (&raw mut (*this).extras).write([(); EXTRAS].map(|()| Extras { seals, error: None }))
        };
        OK
    }

    unsafe fn reset(storage: *mut c_void) -> c_int {
        let this = storage.cast::<Self>();
        let (mut framing, mut machine) = (0, None);
        if EXTRAS > 0 && !this.is_null() {
            // SAFETY: the storage can be read. The read is volatile, since C may never have written it.
            let seals = unsafe { (&raw const (*this).extras[0].seals).read_volatile() };
            let is_sealed = |&framing| address_seal(storage, framing) == seals[0];
            if let Some(found) = FRAMINGS.iter().position(is_sealed) {
                // SAFETY: the seal shows that `start` has put a router at this very address.
                let router = unsafe { &mut (*this).router };
                framing = found as c_int;
                machine = (variables_seal(router.variables()) == seals[1])
                    .then(|| core::mem::replace(router.machine(), M::NEW));
            }
        }
        // SAFETY: the caller gives what `start` asks for.
        let status = unsafe { Self::start(storage, framing) };
        if let Some(machine) = machine {
            // SAFETY: `start` has put a router there, and nothing else uses it.
            let Self { router, extras } = unsafe { &mut *this };
            *router.machine() = machine;
            reseal(extras, router.variables());
        }
        status
    }

    unsafe fn feed(storage: *mut c_void, bytes: *const u8, length: usize) -> c_int {
        // SAFETY: the caller vouches for the storage and the bytes.
        unsafe {
            Self::call(storage, |router| match borrow(bytes, length) {
                Some([]) => Ok(OK),
                Some(bytes) => router.feed(bytes).and(Ok(OK)),
                None => Ok(NULL_POINTER),
            })
        }
    }

    unsafe fn finish(storage: *mut c_void, routes: *mut u32) -> c_int {
        if routes.is_null() {
            return NULL_POINTER;
        }
        // SAFETY: the caller vouches for the storage, and gives room for the words.
        unsafe { Self::call(storage, |router| store(router.finish(), routes)) }
    }

    unsafe fn next_message(
        storage: *mut c_void,
        bytes: *mut *const u8,
        length: *mut usize,
        routes: *mut u32,
        on_row: OnRow,
        context: *mut c_void,
    ) -> c_int {
        // SAFETY: each is null, or points to its own value that nothing else uses.
        let all = unsafe { (bytes.as_mut(), length.as_mut()) };
        let ((Some(bytes), Some(length)), false) = (all, routes.is_null()) else {
            return NULL_POINTER;
        };
        // SAFETY: the caller vouches for so many bytes.
        let Some(mut input) = (unsafe { borrow(*bytes, *length) }) else {
            return NULL_POINTER;
        };
        let on_row = &mut |entry: Entry<'_>| {
            // SAFETY: the caller vouches for the function and its context.
            on_row.inspect(|call| unsafe {
                call(context, entry.part as c_int, (&raw const entry).cast())
            });
        };
        // SAFETY: the caller vouches for the storage, and gives room for the words.
        let status = unsafe {
            Self::call(storage, |router| {
                let next = router.next_message_to(&mut input, on_row).transpose();
                next.map_or(Ok(NEEDS_MORE), |outcome| store(outcome, routes))
            })
        };
        (*bytes, *length) = (bytes.wrapping_add(*length - input.len()), input.len());
        status
    }

    unsafe fn captured(storage: *const c_void, capture: c_int, length: *mut usize) -> *const u8 {
        // SAFETY: each is null, or points to its own value that nothing else changes.
        unsafe {
            let this = storage.cast::<Self>().as_ref();
            lend(
                this.and_then(|this| this.router.value_of(capture as usize)),
                length,
            )
        }
    }

    unsafe fn bind(storage: *mut c_void, variable: c_int, text: *const u8, length: usize) -> c_int {
        // SAFETY: the caller vouches for so many bytes.
        let Some(text) = unsafe { borrow(text, length) }.filter(|_| !text.is_null()) else {
            return NULL_POINTER;
        };
        let number = variable as usize;
        let bind = |router: &mut Router<M, _, _, _, _, _, _, _>| {
            let text = str::from_utf8(text).or(Err(Error::usage("the text is not UTF-8")))?;
            let value = match M::VARIABLES.get(number) {
                Some(spelt) => spelt.read(text).map_err(Error::usage)?,
                None => Variable::of_string(text),
            };
            router.bind(Numbered(number, value)).and(Ok(OK))
        };
        // SAFETY: the caller vouches for the storage.
        let status = unsafe { Self::call(storage, bind) };
        // SAFETY: likewise.
        if let Some(Self { router, extras }) = unsafe { storage.cast::<Self>().as_mut() } {
            reseal(extras, router.variables());
        }
        status
    }

    unsafe fn discard(storage: *mut c_void) -> c_int {
        // SAFETY: the caller vouches for the storage.
        unsafe {
            Self::call(storage, |router| {
                router.discard();
                Ok(OK)
            })
        }
    }

    unsafe fn lost(storage: *const c_void) -> usize {
        // SAFETY: `start` has put a router there, and nothing else changes it.
        unsafe { storage.cast::<Self>().as_ref() }.map_or(0, |this| this.router.lost())
    }

    unsafe fn error(storage: *const c_void, text: *mut u8, size: usize) -> usize {
        let size = if text.is_null() { 0 } else { size };
        let mut written = Truncated { text, size, len: 0 };
        // SAFETY: the caller vouches for the storage.
        if let Some(error) = unsafe { Self::latest_error(storage) } {
            _ = write!(written, "{error}");
        }
        if let Some(last) = size.checked_sub(1) {
            // SAFETY: the caller gives room for `size` bytes.
            unsafe { text.add(written.len.min(last)).write(0) };
        }
        written.len
    }

    unsafe fn error_offset(storage: *const c_void) -> u64 {
        // SAFETY: the caller vouches for the storage.
        let error = unsafe { Self::latest_error(storage) };
        error
            .and_then(Error::position)
            .map_or(0, |position| position.offset)
    }
}

fn reseal(extras: &mut [Extras], variables: &[Variable]) {
    for extras in extras {
        extras.seals[1] = variables_seal(variables);
    }
}

/// Counts all the bytes that it is given, and writes those that fit in `size` bytes of `text`.
struct Truncated {
    text: *mut u8,
    size: usize,
    len: usize,
}

impl Write for Truncated {
    fn write_str(&mut self, piece: &str) -> fmt::Result {
        for (index, byte) in (self.len..self.size).zip(piece.bytes()) {
            // SAFETY: `error` has been given room for `size` bytes.
            unsafe { self.text.add(index).write(byte) };
        }
        self.len += piece.len();
        Ok(())
    }
}
