//! The macros by which generated code exports the functions of [`CRouter`](super::CRouter).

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
        $size:literal, $reset:ident, $feed:ident, $finish:ident $(, extras = $extras:literal)?
    ) => {
        type ExportedWithTags<const TAGS: usize> =
            $crate::v1::Exported<$router<$depth, $bytes, $attributes, TAGS>, { 0 $(+ $extras)? }>;
        type ExportedRouter = ExportedWithTags<
            {
                let none = ::core::mem::size_of::<ExportedWithTags<0>>();
                let eight = ::core::mem::size_of::<ExportedWithTags<8>>();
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
            unsafe extern "C" fn $feed(storage: *mut c_void, bytes: *const u8, length: usize) -> c_int {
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
                unsafe {
                    <ExportedRouter as CRouter>::next_message(
                        storage,
                        bytes,
                        length,
                        routes,
                        None,
                        ::core::ptr::null_mut(),
                    )
                }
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

/// Likewise for errors and losses.
#[macro_export]
#[doc(hidden)]
macro_rules! __v1_c_faults {
    ($error:ident, $error_offset:ident, $discard:ident, $lost:ident) => {
        const _: () = {
            use ::core::ffi::{c_int, c_void};
            use $crate::v1::CRouter;

            #[unsafe(no_mangle)]
            unsafe extern "C" fn $error(
                storage: *const c_void,
                text: *mut u8,
                size: usize,
            ) -> usize {
                // SAFETY: the header asks of the caller what `CRouter` does.
                unsafe { <ExportedRouter as CRouter>::error(storage, text, size) }
            }

            #[unsafe(no_mangle)]
            unsafe extern "C" fn $error_offset(storage: *const c_void) -> u64 {
                // SAFETY: the header asks of the caller what `CRouter` does.
                unsafe { <ExportedRouter as CRouter>::error_offset(storage) }
            }

            #[unsafe(no_mangle)]
            unsafe extern "C" fn $discard(storage: *mut c_void) -> c_int {
                // SAFETY: the header asks of the caller what `CRouter` does.
                unsafe { <ExportedRouter as CRouter>::discard(storage) }
            }

            #[unsafe(no_mangle)]
            unsafe extern "C" fn $lost(storage: *const c_void) -> usize {
                // SAFETY: the header asks of the caller what `CRouter` does.
                unsafe { <ExportedRouter as CRouter>::lost(storage) }
            }
        };
    };
}

/// Likewise for rows.
#[macro_export]
#[doc(hidden)]
macro_rules! __v1_c_rows {
    ($next_message_with:ident, $field:ident) => {
        const _: () = {
            use ::core::ffi::{c_int, c_void};
            use $crate::v1::CRouter;

            #[unsafe(no_mangle)]
            unsafe extern "C" fn $next_message_with(
                storage: *mut c_void,
                bytes: *mut *const u8,
                length: *mut usize,
                routes: *mut u32,
                on_row: $crate::v1::OnRow,
                context: *mut c_void,
            ) -> c_int {
                // SAFETY: the header asks of the caller what `CRouter` does.
                unsafe {
                    <ExportedRouter as CRouter>::next_message(
                        storage, bytes, length, routes, on_row, context,
                    )
                }
            }

            #[unsafe(no_mangle)]
            unsafe extern "C" fn $field(
                row: *const c_void,
                field: c_int,
                length: *mut usize,
            ) -> *const u8 {
                // SAFETY: the header asks of the caller what `CRouter` does.
                unsafe { <ExportedRouter as CRouter>::field(row, field, length) }
            }
        };
    };
}
