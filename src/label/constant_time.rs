//! Comparing and choosing between secrets without exposing them.

use ctutils::{Choice, CtEq, CtSelect};

use super::Secret;

impl<T: CtEq> Secret<T> {
    /// Compares in constant time. The answer is itself secret. Needs feature `ctutils`.
    ///
    /// For boxed, locked or pooled keys, use [`ct_eq_bytes`](Self::ct_eq_bytes).
    ///
    /// ```
    /// use secrsl_prims::Secret;
    ///
    /// let matches = Secret::new(*b"1234").ct_eq(&Secret::new(*b"1235"));
    /// assert!(!matches.declassify().to_bool());
    /// ```
    pub fn ct_eq(&self, other: &Self) -> Secret<Choice> {
        Secret::new(self.expose().ct_eq(other.expose()))
    }
}

impl<T: AsRef<[u8]>> Secret<T> {
    /// Compares the bytes of two secrets in constant time, however each is held. Lengths are
    /// public, and unequal ones give false. Needs feature `ctutils`.
    ///
    /// ```
    /// use secrsl_prims::Secret;
    ///
    /// let matches = Secret::new(*b"1234").ct_eq_bytes(&Secret::new("1234"));
    /// assert!(matches.declassify().to_bool());
    /// ```
    pub fn ct_eq_bytes<U: AsRef<[u8]>>(&self, other: &Secret<U>) -> Secret<Choice> {
        Secret::new(self.expose().as_ref().ct_eq(other.expose().as_ref()))
    }
}

impl<T: CtSelect> Secret<T> {
    /// Returns `b` if `choice` is true, else `a`, in constant time. Needs feature `ctutils`.
    ///
    /// `T`'s own `CtSelect` sees both values and the choice, and must keep them secret.
    ///
    /// ```
    /// use secrsl_prims::Secret;
    ///
    /// let (a, b) = (Secret::new(1u32), Secret::new(2u32));
    /// assert_eq!(Secret::ct_select(&a, &b, &a.ct_eq(&a)).declassify(), 2);
    /// ```
    pub fn ct_select(a: &Self, b: &Self, choice: &Secret<Choice>) -> Self {
        Self::wrap(a.expose().ct_select(b.expose(), *choice.expose()))
    }
}
