//! A pretend sensor, which the SysTick interrupt reads.

use cortex_m::peripheral::syst::SystClkSource;
use cortex_m_rt::exception;
use secrsl_prims::Labeled;
use secrsl_prims::channel::TrySendError;
use secrsl_prims::channel::ring::Sender;
use secrsl_prims::lock::SpinLock;

use crate::SLOTS;

pub const SECRET_MARK: [u8; 8] = *b"a secret";
const PUBLIC_MARK: [u8; 8] = *b"for all.";
const CYCLES_PER_TICK: u32 = 16_000;

#[derive(Clone, Copy, PartialEq)]
pub struct Reading {
    number: u32,
    mark: [u8; 8],
}

struct Sensor {
    tx: Sender<'static, Reading, SLOTS>,
    sent: u32,
    total: u32,
}

static SENSOR: SpinLock<Option<Sensor>> = SpinLock::new(None);

/// Every third reading is secret.
pub fn measure(number: u32) -> Labeled<Reading> {
    let reading = |mark| Reading { number, mark };
    if number % 3 == 2 {
        Labeled::secret(reading(SECRET_MARK))
    } else {
        Labeled::Public(reading(PUBLIC_MARK))
    }
}

/// Has the interrupt handler send `total` readings, and then drop `tx`.
pub fn start(tx: Sender<'static, Reading, SLOTS>, total: u32) {
    *SENSOR.lock() = Some(Sensor { tx, sent: 0, total });
    let mut timer = cortex_m::Peripherals::take().expect("one sensor").SYST;
    timer.set_clock_source(SystClkSource::Core);
    timer.set_reload(CYCLES_PER_TICK);
    timer.clear_current();
    timer.enable_interrupt();
    timer.enable_counter();
}

/// Fills the ring. A handler must never wait for the code that it has interrupted, so it makes only
/// `try_` calls.
#[exception]
fn SysTick() {
    let Some(mut guard) = SENSOR.try_lock() else {
        return;
    };
    let Some(sensor) = guard.as_mut() else {
        return;
    };
    while sensor.sent < sensor.total {
        match sensor.tx.try_send(measure(sensor.sent)) {
            Ok(()) => sensor.sent += 1,
            Err(TrySendError::Full(_)) => return,
            Err(TrySendError::Disconnected(_)) => break,
        }
    }
    *guard = None;
}
