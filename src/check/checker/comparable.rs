//! The types whose public values are compared.

use alloc::borrow::Cow;
use alloc::boxed::Box;
use alloc::format;
use alloc::string::String;
use alloc::sync::Arc;
use alloc::vec::Vec;
use core::any::type_name;
use core::fmt::Debug;

use zeroize::{Zeroize, Zeroizing};

use crate::sys::model::Comparisons;

/// Adds `T`, and the `&T` that `lend` sends.
pub(super) fn add<T: Debug + ?Sized + 'static>(comparisons: &mut Comparisons) {
    comparisons.add::<T>(|value| show(&value));
    comparisons.add::<&T>(|value| show(value));
}

/// Adds `Zeroizing<T>`, by what it holds. Its own text is the same for every value.
fn add_zeroizing<T: Debug + Zeroize + 'static>(comparisons: &mut Comparisons) {
    comparisons.add::<Zeroizing<T>>(|value| show(&**value));
    comparisons.add::<&Zeroizing<T>>(|value| show(&***value));
}

fn show(value: &dyn Debug) -> String {
    format!("{value:?}")
}

/// The name serves only to refuse a type. It never matches one.
#[track_caller]
pub(super) fn refuse_lifetimes<T: ?Sized>() {
    let name = type_name::<T>();
    assert!(
        !["'", "&", "dyn "].iter().any(|sign| name.contains(sign)),
        "`compare` cannot take `{name}`, which has a lifetime. For a reference, name the type \
         behind it. Otherwise send a type that owns its data, or `observe` the value"
    );
}

/// Adds the types that [`Builder::compare`](super::Builder::compare) lists.
pub(super) fn with_built_in(mut comparisons: Comparisons) -> Comparisons {
    macro_rules! add_each {
        ($($kind:ty),+) => { $(add::<$kind>(&mut comparisons);)+ };
    }
    macro_rules! add_arrays {
        ($($length:literal)+) => {$(
            add::<[u8; $length]>(&mut comparisons);
            add_zeroizing::<[u8; $length]>(&mut comparisons);
        )+};
    }
    add_each!(
        u8, u16, u32, u64, u128, usize, i8, i16, i32, i64, i128, isize
    );
    add_each!(bool, char, ());
    add_each!(str, &str, String, Box<str>, Arc<str>, Cow<'_, str>);
    add_each!([u8], &[u8], Vec<u8>, Box<[u8]>, Arc<[u8]>, Cow<'_, [u8]>);
    add_arrays!(0 1 2 3 4 5 6 7 8 9 10 11 12 13 14 15 16 17 18 19 20 21 22 23 24 25 26 27 28 29 30);
    add_arrays!(31 32 33 48 64 65 96 128 256 512 1024 2048 4096);
    // Without it, these types do not exist.
    #[cfg(feature = "alloc")]
    {
        add_zeroizing::<String>(&mut comparisons);
        add_zeroizing::<Vec<u8>>(&mut comparisons);
    }
    comparisons
}
