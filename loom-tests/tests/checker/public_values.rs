//! What is sent or unlocked as public is compared, whether or not anyone observes it.

use std::borrow::Cow;
use std::fmt::{self, Debug};
use std::mem::MaybeUninit;
use std::panic::catch_unwind;
use std::pin::Pin;
use std::sync::Arc;
use std::time::Duration;

use futures_sink::Sink;
use loom::future::block_on;
use loom::thread;
use secrsl_prims::channel::{lend, mpmc, oneshot, rel_acq, rel_cas, ring};
use secrsl_prims::check::{self, observe};
use secrsl_prims::lock::{MixedGuard, MixedMutex, SpinLock};
use secrsl_prims::{Labeled, Secret, Zeroizing, typestate};

use crate::verdict::{PUBLIC_VALUE, SECRETS, checker, culprit, leaks, leaks_under};

/// Hands a message to a channel or a mutex. Nobody looks at it.
type Way = fn(Labeled<u32>);

const WAYS: &[Way] = &[
    |message| {
        let (tx, _rx) = oneshot::channel();
        culprit(tx.send(message)).unwrap();
    },
    |message| {
        let (mut tx, mut rx) = rel_acq::channel();
        thread::spawn(move || rx.recv());
        culprit(tx.send(message)).unwrap();
    },
    |message| {
        let (mut tx, mut rx) = rel_cas::channel();
        thread::spawn(move || rx.recv());
        culprit(tx.send(message)).unwrap();
    },
    |message| {
        let (mut tx, _rx) = rel_cas::channel();
        culprit(tx.send_timeout(message, Duration::ZERO)).unwrap_err();
    },
    |message| {
        let (mut tx, mut rx) = lend::channel();
        thread::spawn(move || rx.recv_with(|_| ()));
        culprit(tx.send(message.as_ref())).unwrap();
    },
    |message| {
        let (tx, rx) = typestate::channel();
        thread::spawn(move || drop(rx.recv()));
        culprit(tx.send(message)).unwrap();
    },
    |message| {
        let (tx, _rx) = typestate::channel();
        drop(culprit(tx.post(message)));
    },
    |message| {
        let (tx, rx) = mpmc::channel();
        thread::spawn(move || rx.recv());
        culprit(tx.send(message)).unwrap();
    },
    |message| {
        let (tx, _rx) = mpmc::channel();
        culprit(tx.try_send(message)).unwrap_err();
    },
    |message| {
        let (tx, rx) = mpmc::channel();
        thread::spawn(move || rx.recv());
        block_on(culprit(tx.send_async(message))).unwrap();
    },
    |message| {
        let (tx, _rx) = mpmc::channel();
        let mut message = Some(message);
        culprit(mpmc::Select::new().send(&tx, &mut message, drop)).try_wait();
    },
    |message| {
        let (tx, _rx) = mpmc::bounded(1);
        culprit(tx.send(message)).unwrap();
    },
    |message| {
        let (tx, _rx) = mpmc::bounded(1);
        culprit(tx.try_send(message)).unwrap();
    },
    |message| {
        let (tx, _rx) = mpmc::bounded(2);
        culprit(tx.send(message)).unwrap();
    },
    |message| {
        let (tx, _rx) = mpmc::bounded(64);
        block_on(culprit(tx.send_async(message))).unwrap();
    },
    |message| {
        let (tx, _rx) = mpmc::bounded(2);
        let mut message = Some(message);
        culprit(mpmc::Select::new().send(&tx, &mut message, drop)).wait();
    },
    |message| {
        let (tx, _rx) = mpmc::channel();
        let mut sink = culprit(tx.into_sink());
        Pin::new(&mut sink).start_send(message).unwrap();
    },
    |message| {
        let (tx, _rx) = mpmc::bounded(2);
        let mut sink = culprit(tx.into_sink());
        Pin::new(&mut sink).start_send(Labeled::Public(0)).unwrap();
        Pin::new(&mut sink).start_send(message).unwrap();
    },
    |message| {
        let (mut tx, _rx) = ring::channel::<u32, 1>();
        culprit(tx.send(message)).unwrap();
    },
    |message| {
        let (mut tx, _rx) = ring::channel::<u32, 1>();
        culprit(tx.try_send(message)).unwrap();
    },
    |message| drop(culprit(MixedMutex::from_labeled(message))),
    |message| drop(culprit(MixedMutex::new(0).replace(message))),
    |message| {
        let mutex = MixedMutex::from_labeled(Labeled::secret(0));
        let mut guard = mutex.lock();
        culprit(guard.replace(message));
    },
];

#[test]
fn a_secret_labelled_public_leaks_from_every_channel_and_the_mutex() {
    for way in WAYS {
        leaks(PUBLIC_VALUE, |secret| way(Labeled::Public(secret)));
    }
}

#[test]
fn a_value_with_the_right_label_passes_everywhere_with_nothing_uncompared() {
    let mut checker = checker();
    checker.preemption_bound = Some(0);
    for way in WAYS {
        for label in [Labeled::secret, |_| Labeled::Public(7)] {
            let report = checker.noninterference(SECRETS, move |secret| way(label(secret)));
            assert_eq!(report.unwrap().uncompared(), [""; 0]);
        }
    }
}

#[test]
fn a_secret_written_through_a_public_guard_leaks_at_the_write() {
    leaks(PUBLIC_VALUE, |secret| {
        let mutex = MixedMutex::new(0);
        if let MixedGuard::Public(mut guard) = mutex.lock() {
            *guard = culprit(secret);
            observe("a later call");
        }
    });
}

#[test]
fn a_secret_guard_that_unlocks_its_secret_as_public_leaks() {
    leaks(PUBLIC_VALUE, |secret| {
        if let MixedGuard::Secret(guard) = MixedMutex::from_labeled(Labeled::secret(secret)).lock()
        {
            drop(culprit(guard.declassify()));
        }
    });
    leaks(PUBLIC_VALUE, |secret| {
        if let MixedGuard::Secret(guard) = MixedMutex::from_labeled(Labeled::secret(0)).lock() {
            drop(culprit(guard.overwrite(secret)));
        }
    });
}

#[test]
fn only_what_is_unlocked_as_public_is_compared() {
    let report = check::noninterference(SECRETS, |secret| {
        let mutex = MixedMutex::new(0);
        if let MixedGuard::Public(guard) = mutex.lock() {
            *guard.classify().expose_mut() = secret;
        }
        if let MixedGuard::Secret(guard) = mutex.lock() {
            drop(guard.overwrite(7));
        }
        // A spinlock has no level.
        *SpinLock::new(Secret::new(0)).lock() = Secret::new(secret);
        *SpinLock::new(0).lock() = secret;
    });
    assert!(report.unwrap().uncompared().is_empty());
}

#[track_caller]
fn send<T>(value: T) {
    let (tx, _rx) = oneshot::channel();
    assert!(tx.send(Labeled::Public(value)).is_ok());
}

#[test]
fn the_built_in_types_need_no_set_up() {
    macro_rules! each_leaks {
        ($byte:ident: $($value:expr),+) => {
            for program in [$((|$byte| send($value)) as fn(u8)),+] {
                let leak = check::noninterference([b'a', b'b'], program).unwrap_err();
                assert!(leak.to_string().contains(PUBLIC_VALUE));
            }
        };
    }
    fn text(byte: u8) -> String {
        char::from(byte).into()
    }
    each_leaks!(byte: byte, i64::from(byte), u128::from(byte), usize::from(byte));
    each_leaks!(byte: byte == b'a', char::from(byte), &byte);
    each_leaks!(byte: text(byte), &text(byte)[..], Cow::from(&text(byte)), Arc::<str>::from(text(byte)));
    each_leaks!(byte: vec![byte], &[byte][..], Box::<[u8]>::from([byte]));
    each_leaks!(byte: [byte; 1], [byte; 12], [byte; 32], &[byte; 64], [byte; 1024]);
    each_leaks!(byte: Zeroizing::new(text(byte)), Zeroizing::new(vec![byte]), Zeroizing::new([byte; 32]));
}

#[test]
fn a_lent_slice_is_compared_by_its_contents() {
    leaks(PUBLIC_VALUE, |secret| {
        let (mut tx, _) = lend::channel::<[u8]>();
        culprit(tx.send(Labeled::Public(&secret.to_le_bytes()))).unwrap_err();
    });
}

#[derive(Debug)]
#[repr(C)]
struct Request {
    kind: u8,
    user: u32,
}

#[test]
fn a_type_of_ones_own_is_named_until_it_is_compared() {
    fn program(user: u32) {
        send(1.5_f32);
        send(culprit(Request { kind: 1, user }));
    }
    let report = check::noninterference(SECRETS, program).unwrap();
    assert_eq!(
        report.uncompared(),
        [std::any::type_name::<Request>(), "f32"]
    );
    let leak = leaks_under(checker().compare::<Request>(), PUBLIC_VALUE, program);
    assert!(leak.contains("user: 0") && leak.contains("user: 1"));
}

#[test]
fn a_type_of_ones_own_is_compared_when_lent_or_locked() {
    leaks_under(checker().compare::<[Request]>(), PUBLIC_VALUE, |user| {
        let (mut tx, _) = lend::channel::<[Request]>();
        culprit(tx.send(Labeled::Public(&[Request { kind: 1, user }]))).unwrap_err();
    });
    leaks_under(checker().compare::<Request>(), PUBLIC_VALUE, |user| {
        if let MixedGuard::Public(mut guard) = MixedMutex::new(Request { kind: 1, user: 0 }).lock()
        {
            guard.user = culprit(user);
        }
    });
}

#[test]
fn padding_is_not_compared() {
    let report = checker()
        .compare::<Request>()
        .noninterference(SECRETS, |secret| {
            let mut place = MaybeUninit::<Request>::uninit();
            // SAFETY: any bytes are a `Request`.
            let request = unsafe {
                place.as_mut_ptr().write_bytes(secret as u8, 1);
                place.assume_init_mut()
            };
            (request.kind, request.user) = (1, 2);
            send(&*request);
        });
    assert!(report.unwrap().uncompared().is_empty());
}

#[test]
fn a_type_of_the_same_name_is_another_type() {
    let mut checker = checker();
    let first = {
        #[derive(Debug)]
        struct Twin;
        checker.compare::<Twin>();
        std::any::type_name::<Twin>()
    };
    let report = {
        struct Twin;
        checker.noninterference(SECRETS, |_| send(Twin))
    };
    assert_eq!(report.unwrap().uncompared(), [first]);
}

#[test]
fn a_type_with_a_lifetime_is_refused() {
    fn is_refused<T: Debug + 'static>() -> bool {
        catch_unwind(|| _ = checker().compare::<T>()).is_err()
    }
    assert!(is_refused::<&'static Request>());
    assert!(is_refused::<Option<&'static str>>());
    assert!(is_refused::<Box<dyn Debug>>());
    // Only a compiler that puts lifetimes in a name shows this one.
    let is_shown = std::any::type_name::<Cow<'static, str>>().contains('\'');
    assert_eq!(is_refused::<Cow<'static, str>>(), is_shown);
    assert!(!is_refused::<Vec<(Request, String)>>());
}

#[test]
fn a_debug_may_call_this_crate() {
    struct Counter(SpinLock<u32>);
    impl Debug for Counter {
        fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
            u32::fmt(&self.0.lock(), f)
        }
    }
    let program = |secret| send(Counter(SpinLock::new(secret)));
    let leak = checker()
        .compare::<Counter>()
        .noninterference(SECRETS, program);
    assert!(leak.unwrap_err().to_string().contains(PUBLIC_VALUE));
}
