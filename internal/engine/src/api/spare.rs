//! Lets a query keep the engine of its last small document for the next one.
//!
//! Setting an engine up takes longer than reading a message, and a new one has an empty lazy DFA. As with
//! the pool of a `regex::Regex`, the caller sees nothing of this. A thread that finds the engine in use makes
//! its own, and without `std` every run does.

use alloc::boxed::Box;
use core::ops::{Deref, DerefMut};
#[cfg(feature = "std")]
use std::{
    any::{Any, TypeId},
    cell::RefCell,
    collections::BTreeMap,
    sync::{Arc, Mutex, OnceLock, Weak},
};

/// An engine that can read another document.
pub(crate) trait Reusable {
    /// Abandons the document. Says whether the engine is worth keeping.
    #[cfg(feature = "std")]
    fn clear(&mut self) -> bool;
}

#[cfg(feature = "std")]
type Shelf<E> = Mutex<Option<Box<E>>>;

/// The place where an engine waits. It takes no memory until one is lent.
pub(crate) struct Spare<E> {
    #[cfg(feature = "std")]
    shelf: OnceLock<Arc<Shelf<E>>>,
    #[cfg(not(feature = "std"))]
    shelf: core::marker::PhantomData<fn() -> E>,
}

impl<E: Reusable> Spare<E> {
    pub fn new() -> Self {
        let shelf = Default::default();
        Self { shelf }
    }

    /// The one place that this thread has for the type `T`, which needs no value to keep it.
    #[cfg(feature = "std")]
    pub fn of_type<T>() -> Self
    where
        E: 'static,
    {
        std::thread_local! {
            static SHELVES: RefCell<BTreeMap<TypeId, Box<dyn Any>>> = const { RefCell::new(BTreeMap::new()) };
        }
        let known = SHELVES.try_with(|shelves| {
            let mut shelves = shelves.borrow_mut();
            let shelf = shelves.entry(typeid::of::<T>());
            let shelf = shelf.or_insert_with(|| Box::new(Arc::<Shelf<E>>::default()));
            shelf.downcast_ref::<Arc<Shelf<E>>>().cloned()
        });
        let shelf = known.ok().flatten().unwrap_or_default().into();
        Self { shelf }
    }

    #[cfg(not(feature = "std"))]
    #[expect(clippy::extra_unused_type_parameters)]
    pub fn of_type<T>() -> Self {
        Self::new()
    }

    /// Lends the waiting engine if it `fits`, and otherwise a `new` one.
    #[cfg(feature = "std")]
    pub fn lend(&self, fits: impl FnOnce(&E) -> bool, new: impl FnOnce() -> E) -> Lease<E> {
        let shelf = self.shelf.get_or_init(Arc::default);
        let waiting = shelf.try_lock().ok().and_then(|mut shelf| shelf.take());
        Lease {
            engine: waiting
                .filter(|engine| fits(engine))
                .or_else(|| Some(Box::new(new()))),
            home: Arc::downgrade(shelf),
        }
    }

    #[cfg(not(feature = "std"))]
    pub fn lend(&self, _: impl FnOnce(&E) -> bool, new: impl FnOnce() -> E) -> Lease<E> {
        let engine = Some(Box::new(new()));
        Lease { engine }
    }
}

/// An engine in use, which goes back to its [`Spare`] when it is dropped.
pub(crate) struct Lease<E: Reusable> {
    /// It is `None` only while it is being dropped.
    engine: Option<Box<E>>,
    #[cfg(feature = "std")]
    home: Weak<Shelf<E>>,
}

#[cfg(feature = "std")]
impl<E: Reusable> Drop for Lease<E> {
    fn drop(&mut self) {
        // A user's function that panics leaves the engine in the middle of a step.
        if let Some(home) = self.home.upgrade().filter(|_| !std::thread::panicking())
            && let Some(engine) = self.engine.take_if(|engine| engine.clear())
            && let Ok(mut shelf) = home.try_lock()
        {
            *shelf = Some(engine);
        }
    }
}

impl<E: Reusable> Deref for Lease<E> {
    type Target = E;

    #[inline(always)]
    fn deref(&self) -> &E {
        self.engine.as_deref().expect("a lease has its engine")
    }
}

impl<E: Reusable> DerefMut for Lease<E> {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut E {
        self.engine.as_deref_mut().expect("a lease has its engine")
    }
}
