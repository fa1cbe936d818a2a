//! Passes a borrow by `rel_acq`'s protocol. The borrow lasts for as long as the reader has the slot.

use core::ptr::NonNull;

use super::Failure;
use super::rel_acq::{self, Empty, Reader};
use crate::label::Labeled;
use crate::sys::{Deadline, Site, without_unwinding};
use crate::wait::Wait;

/// A `&T` without its lifetime.
struct Loan<T: ?Sized>(NonNull<T>);

// SAFETY: as for `&T`.
unsafe impl<T: ?Sized + Sync> Send for Loan<T> {}

/// `None` once the borrower is known to be gone.
pub(crate) struct Lender<T: ?Sized, W: Wait>(Option<Empty<Loan<T>, W>>);

pub(crate) struct Borrower<T: ?Sized, W: Wait>(Reader<Loan<T>, W>);

pub(crate) fn pair<T: ?Sized, W: Wait>() -> (Lender<T, W>, Borrower<T, W>) {
    let (slot, reader) = rel_acq::pair(0);
    (Lender(Some(slot)), Borrower(reader))
}

impl<T: ?Sized, W: Wait> Lender<T, W> {
    /// Returns only when the borrower has finished or gone. The `Posted` token never leaves this
    /// function, and a panic here would abort, so no caller can end the borrow sooner.
    #[inline]
    pub(crate) fn lend<'a>(&mut self, message: Labeled<&'a T>) -> Result<(), Labeled<&'a T>> {
        let Some(slot) = self.0.take() else {
            return Err(message);
        };
        let (level, target) = message.into_parts();
        let loan = Labeled::from_parts(level, Loan(NonNull::from(target)));
        let filled = slot.fill(loan);
        self.0 = without_unwinding(|| filled.release().acquire().ok());
        if self.0.is_some() {
            Ok(())
        } else {
            Err(Labeled::from_parts(level, target))
        }
    }

    pub(crate) fn is_closed(&self) -> bool {
        self.0.as_ref().is_none_or(Empty::is_closed)
    }
}

impl<T: ?Sized, W: Wait> Borrower<T, W> {
    #[inline]
    pub(crate) fn borrow<R>(&mut self, read: impl FnOnce(Labeled<&T>) -> R) -> Result<R, Failure> {
        let called_at = Site::current();
        let (loan, slot) = self.0.acquire(&Deadline::Never)?.read();
        let (level, Loan(target)) = loan.into_parts();
        // SAFETY: the lender keeps its borrow until `slot` is released, which is after `read` has
        // returned or unwound. `read` takes any lifetime, so it cannot keep the reference.
        let result = read(Labeled::from_parts(level, unsafe { target.as_ref() }));
        called_at.resume();
        slot.release();
        Ok(result)
    }

    pub(crate) fn is_closed(&self) -> bool {
        self.0.is_closed()
    }
}
