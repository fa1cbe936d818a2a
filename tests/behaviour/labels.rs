//! `Level`, `Secret` and `Labeled`.

use std::mem::MaybeUninit;

use secrsl_prims::{Labeled, Level, Secret, Wipeable, WrongLevel, Zeroizing};

use crate::support::payload::{Census, LEVELS, Payload, open};

#[test]
fn public_is_below_secret() {
    assert!(Level::Public < Level::Secret);
}

#[test]
fn copy_and_self_wiping_values_become_secrets_without_annotations() {
    let bytes = [1_u8, 2, 3];
    assert_eq!(Secret::new(7).declassify(), 7);
    assert_eq!(Secret::new([9_u8; 32]).declassify(), [9; 32]);
    assert_eq!(Secret::new(&bytes[..]).declassify(), bytes);
    assert_eq!(
        *Secret::new(Zeroizing::new(bytes.to_vec())).declassify(),
        bytes
    );
}

#[test]
fn a_clone_of_a_secret_is_independent_of_it() {
    let mut secret = Secret::new(7);
    let clone = secret.clone();
    *secret.expose_mut() += 1;
    assert_eq!((*secret.expose(), *clone.expose()), (8, 7));
}

#[test]
fn into_public_opens_only_a_public_value() {
    assert_eq!(Labeled::Public(7).into_public().unwrap(), 7);
    assert_eq!(
        Labeled::secret(7).into_public().unwrap_err().declassify(),
        7
    );
}

#[test]
fn into_secret_gives_a_public_value_back() {
    assert_eq!(Labeled::secret(7).into_secret().unwrap().declassify(), 7);
    assert_eq!(Labeled::Public(7).into_secret().unwrap_err(), 7);
}

#[test]
fn a_value_at_the_wrong_level_is_refused_and_dropped() {
    assert_eq!(Labeled::Public(7).require_public(), Ok(7));
    assert_eq!(Labeled::secret(7).require_secret().unwrap().declassify(), 7);

    let census = Census::default();
    let [public, secret] = LEVELS.map(|level| census.track(0).at(level));
    assert_eq!(public.require_secret().unwrap_err(), WrongLevel);
    let error: Box<dyn std::error::Error> = secret.require_public().unwrap_err().into();
    assert_eq!(error.to_string(), "the value is not at the required level");
    assert_eq!(census.alive(), 0);
}

#[test]
fn a_borrow_keeps_the_level() {
    for level in LEVELS {
        assert_eq!(open(7.at(level).as_ref()), (level, &7));
    }
}

#[test]
fn generic_code_can_make_a_secret() {
    fn round_trip<T: Wipeable<How>, How>(value: T) -> T {
        Secret::new(value).declassify()
    }
    assert_eq!(round_trip(7), 7);
    assert_eq!(*round_trip(Zeroizing::new(vec![7])), [7]);
}

#[test]
fn outside_a_check_a_purpose_changes_nothing() {
    assert_eq!(Secret::new(7).declassify_for("a test"), 7);
}

#[test]
fn a_labeled_value_knows_its_level() {
    assert_eq!(Labeled::Public(7).level(), Level::Public);
    assert_eq!(Labeled::secret(7).level(), Level::Secret);
}

#[test]
fn a_secret_drops_its_value_once_unless_declassified() {
    let census = Census::default();
    drop(Secret::new(census.track(0)));
    assert_eq!(census.alive(), 0);
    let value = Secret::new(census.track(1)).declassify();
    assert_eq!(census.alive(), 1);
    drop(value);
    assert_eq!(census.alive(), 0);
}

#[test]
fn a_dropped_secret_leaves_zeroes() {
    let mut place = MaybeUninit::new(Secret::new([0xA5_u8; 37]));
    assert_eq!(size_of_val(&place), 37);
    // SAFETY: the secret is dropped once, and its 37 bytes are initialised before and after.
    let left = unsafe {
        place.assume_init_drop();
        place.as_ptr().cast::<[u8; 37]>().read()
    };
    assert_eq!(left, [0; 37]);
}

#[cfg(feature = "ctutils")]
#[test]
fn ct_eq_compares_and_ct_select_takes_the_second_where_true() {
    let key = Secret::new([1_u8; 32]);
    let (first, second) = (Secret::new(10_u64), Secret::new(20_u64));
    for differing_byte in [None, Some(0), Some(31)] {
        let mut guess = key.clone();
        if let Some(index) = differing_byte {
            guess.expose_mut()[index] ^= 0x80;
        }
        let equal = key.ct_eq(&guess);
        let selected = Secret::ct_select(&first, &second, &equal).declassify();
        let expected = if differing_byte.is_none() {
            (true, 20)
        } else {
            (false, 10)
        };
        assert_eq!((bool::from(equal.declassify()), selected), expected);
    }
}
