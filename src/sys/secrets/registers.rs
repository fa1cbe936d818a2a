//! Zeroing the registers that a call need not restore.
//!
//! A copy of a key passes through vector registers, which other code may not touch for a long
//! time. A core dump holds them, and a signal saves them on the stack.

#[cfg(all(target_arch = "x86_64", target_feature = "sse2", not(miri)))]
pub(super) fn clear() {
    use core::arch::asm;
    use std::is_x86_feature_detected;

    if is_x86_feature_detected!("avx512vl") {
        // SAFETY: the processor has the instruction, and the registers are declared clobbered.
        unsafe {
            asm!(
                ".irp n, 16,17,18,19,20,21,22,23,24,25,26,27,28,29,30,31",
                r"vpxord xmm\n, xmm\n, xmm\n",
                ".endr",
                clobber_abi("sysv64"),
                options(nostack),
            );
        }
    }
    if is_x86_feature_detected!("avx") {
        // SAFETY: as above.
        unsafe { asm!("vzeroall", clobber_abi("sysv64"), options(nostack)) };
    }
    // SAFETY: the target has SSE2, and the registers are declared clobbered.
    unsafe {
        asm!(
            ".irp n, 0,1,2,3,4,5,6,7,8,9,10,11,12,13,14,15",
            r"pxor xmm\n, xmm\n",
            ".endr",
            ".irp name, eax,ecx,edx,esi,edi,r8d,r9d,r10d,r11d",
            r"xor \name, \name",
            ".endr",
            clobber_abi("sysv64"),
            options(nostack),
        );
    }
}

#[cfg(all(target_arch = "aarch64", target_feature = "neon", not(miri)))]
pub(super) fn clear() {
    // SAFETY: the target has NEON, and the registers are declared clobbered.
    unsafe {
        core::arch::asm!(
            ".irp n, 0,1,2,3,4,5,6,7,8,9,10,11,12,13,14,15,16,17,18,19,20,21,22,23,24,25,26,27,28,29,30,31",
            r"movi d\n, #0",
            ".endr",
            ".irp n, 0,1,2,3,4,5,6,7,8,9,10,11,12,13,14,15,16,17",
            r"mov x\n, xzr",
            ".endr",
            clobber_abi("C"),
            options(nostack),
        );
    }
    // Other systems may reserve `x18`, and then no key can be in it.
    #[cfg(any(
        all(target_os = "linux", not(target_env = "ohos")),
        target_os = "freebsd",
        target_os = "netbsd",
        target_os = "openbsd",
    ))]
    // SAFETY: the register is declared clobbered, which does not compile where it is reserved.
    unsafe {
        core::arch::asm!("mov x18, xzr", out("x18") _, options(nomem, nostack));
    }
}

#[cfg(any(
    miri,
    not(any(
        all(target_arch = "x86_64", target_feature = "sse2"),
        all(target_arch = "aarch64", target_feature = "neon"),
    ))
))]
pub(super) fn clear() {}

#[cfg(all(test, target_arch = "aarch64", target_os = "linux", not(miri)))]
mod tests {
    const MARK: u64 = 0xA7A7_A7A7_A7A7_A7A7;

    /// What `x18` holds after `function`, if it held the mark before.
    fn x18_after(function: extern "C" fn()) -> u64 {
        let mut x18 = MARK;
        // SAFETY: the function follows the C convention, whose scratch registers are declared.
        unsafe {
            core::arch::asm!("blr {}", in(reg) function, inout("x18") x18, clobber_abi("C"));
        }
        x18
    }

    #[test]
    fn the_platform_register_is_cleared_where_it_is_scratch() {
        extern "C" fn clear() {
            super::clear();
        }
        extern "C" fn do_nothing() {}
        assert_eq!([x18_after(clear), x18_after(do_nothing)], [0, MARK]);
    }
}
