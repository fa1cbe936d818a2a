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
}

#[cfg(any(
    miri,
    not(any(
        all(target_arch = "x86_64", target_feature = "sse2"),
        all(target_arch = "aarch64", target_feature = "neon"),
    ))
))]
pub(super) fn clear() {}
