(** Under [Spin], the case studies make the accesses of the protocols that ship.

    This is a check within bounds, which [Comparison.v] computes. It allows for these departures:
    the closed flag is not compared; the [rel_acq] sender keeps its count outside the slot; a count
    wraps, which these runs are too short to see; and a message that is public and has no destructor
    is not wiped, so the channels are compared for a type that has one. *)

From Secrsl Require Export Logic.Comparison.
From Secrsl Require Import Logic.Studies.MessagePassing Logic.Studies.Spinlock.
From Secrsl Require Import Logic.Studies.RelAcqChannel Logic.Studies.RelCasChannel.
From Secrsl Require Lock.Protocol Channel.Oneshot Channel.RelAcq Channel.RelCas.

Definition finding (values : list Z) (bound : nat) : setting :=
  {| word_values := values; bound := bound; counts_in_slot := false |}.

Definition is_high (k : level) : bool := if k then false else true.
Definition both_levels (check : level -> bool) : bool := check low && check high.

(** Private cells. *)
Definition count_cell : address := 2.
Definition destination : address := 3.

(** * Locks: lock, read and write the value, unlock, and lock and read again *)

Definition twice (lock unlock : expr) : expr :=
  lock;; [slot]_na;; [slot]_na := 0;; unlock;; let: level := lock in [slot]_na;; level.
Definition locking_twice (k : level) : list call := [(Lock, None); (Unlock, Some k); (Lock, None)].

Definition spinlock_ships : bool :=
  same_accesses (finding [0; 1] 10) (twice (lock word) (unlock word))
    (Lock.Protocol.lock Spin Public 1) 0 (locking_twice low).

Definition mixed_mutex_ships : bool :=
  both_levels (fun k =>
    same_accesses (finding [0; 1; 2] 7)
      (twice (lock_MSM word) (if is_high k then unlock_MSM_H word else unlock_MSM_L word))
      (Lock.Protocol.lock Spin Secret 1) 0 (locking_twice k)).

(** * MP1's threads are the ends of a [oneshot] that carries a public message *)

Definition oneshot_sends_as (o : ordering) : bool :=
  same_accesses (finding [0; 1] 0) (producer o word slot 7)
    (Oneshot.oneshot Spin false) 0 [(Send, Some low)].

Definition MP1_ships : bool :=
  oneshot_sends_as Release &&
  same_accesses (finding [0; 1] 8) (consumer word slot destination;; encode low)
    (Oneshot.oneshot Spin false) 1 [(Recv, None)].

(** * Channels: two rounds, at any levels *)

Definition sends_twice how (send : bool -> expr) {local} (P : protocol local) : bool :=
  both_levels (fun k => both_levels (fun k' =>
    same_accesses how (send (is_high k);; send (is_high k')) P 0 [(Send, Some k);
      (Send, Some k')])).

Definition receives_twice how (recv : expr) {local} (P : protocol local) : bool :=
  same_accesses how (recv;; recv) P 1 [(Recv, None); (Recv, None)].

Definition rel_acq_ships : bool :=
  let counts := [0; 1; 2; 3; 4; 5; 6] in
  sends_twice {| word_values := counts; bound := 4; counts_in_slot := true |}
    (send word slot 7) (RelAcq.rel_acq Spin true 0) &&
  receives_twice (finding counts 4) (recv word slot count_cell destination)
    (RelAcq.rel_acq Spin true 0).

Definition rel_cas_ships : bool :=
  sends_twice (finding [0; 1; 2; 3] 5) (send_CAS word slot 7) (RelCas.rel_cas Spin true) &&
  receives_twice (finding [0; 1; 2;
    3] 6) (recv_CAS word slot destination) (RelCas.rel_cas Spin true).

Lemma case_studies_ship :
  MP1_ships && spinlock_ships && mixed_mutex_ships && rel_acq_ships && rel_cas_ships = true.
Proof. vm_cast_no_check (eq_refl true). Qed.

(** Controls: a weaker ordering, another level, an access left out, and the other channel's code. *)
Theorem the_comparison_sees_differences :
  oneshot_sends_as Relaxed = false /\
  same_accesses (finding [0; 1; 2] 4) (twice (lock_MSM word) (unlock_MSM_L word))
    (Lock.Protocol.lock Spin Secret 1) 0 (locking_twice high) = false /\
  sends_twice (finding [0; 1; 2; 3] 4) (send_CAS word slot 7) (RelCas.rel_cas Spin false) = false /\
  receives_twice (finding [0; 1; 2; 3] 4) (recv word slot count_cell destination)
    (RelCas.rel_cas Spin true) = false.
Proof. now vm_compute. Qed.
