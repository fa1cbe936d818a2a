//! Comparing and choosing between secrets without exposing them.

use ctutils::{Choice, CtEq, CtSelect};

use super::Secret;

impl<T: CtEq> Secret<T> {
    /// Compares in constant time. The answer is itself secret. Needs feature `ctutils`.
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

impl<T: CtSelect> Secret<T> {
    /// Returns `b` if `choice` is true, else `a`, in constant time. Needs feature `ctutils`.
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
