//! The register behind "the first node's value", and "the greatest".

/// The first number that is offered to it, or the greatest that it is raised to.
#[derive(Clone, Copy, Debug, Default)]
pub struct First(Option<f64>);

impl First {
    /// Nothing has been offered.
    pub const NEW: Self = Self(None);

    /// Takes `value`, unless it has one.
    #[inline]
    pub fn offer(&mut self, value: f64) {
        self.0.get_or_insert(value);
    }

    /// Takes the number of `later`, unless it has one.
    #[inline]
    pub fn merge(&mut self, later: Self) {
        self.0 = self.0.or(later.0);
    }

    /// Takes `value` if that is a number, and greater than its own.
    #[inline]
    pub fn raise(&mut self, value: f64) {
        self.0 = Some(self.or(value).max(value)).filter(|value| !value.is_nan());
    }

    /// Whether nothing has been offered.
    #[inline]
    pub fn is_empty(self) -> bool {
        self.0.is_none()
    }

    /// Its number as a word, for [`Machine::words`](crate::v1::Machine::words).
    #[inline]
    pub fn to_bits(self) -> u64 {
        // No arithmetic gives a NaN with these bits.
        self.0.map_or(u64::MAX, f64::to_bits)
    }

    /// Its number, or what `otherwise` gives.
    #[inline]
    pub fn or_else(self, otherwise: impl FnOnce() -> f64) -> f64 {
        self.0.unwrap_or_else(otherwise)
    }

    /// Its number, or `otherwise`.
    #[inline]
    pub fn or(self, otherwise: f64) -> f64 {
        self.0.unwrap_or(otherwise)
    }
}
