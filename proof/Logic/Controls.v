(** Programs that break adequacy's conclusion, and so have no triple. *)

From Secrsl Require Import Logic.Adequacy Logic.Schedule Logic.Studies.MessagePassing.

Definition has_no_triple (E E' : expr) : Prop := forall Q, ~ {{ emp }} E ≈ E' {{ Q }}.

Lemma refuted E E' (Bad : heap -> heap -> Prop) :
  (forall h h', faults h = [] -> location_safety h h' -> low_safety h h' -> ~ Bad h h') ->
  ends_with E E' Bad -> has_no_triple E E'.
Proof.
  intros Good [schedule Ends] Q Secure%adequacy. specialize (Secure schedule).
  destruct (execute E _) as [h|], (execute E' _) as [h'|]; try easy. now apply (Good h h').
Qed.

(** * A secret is stored to a public cell *)

Definition publishes (secret : Z) : expr := let: c := alloc low in [c]_na := secret.

Theorem publishing_breaks_low_safety :
  ends_with (publishes 1) (publishes 2) (fun h h' => ~ low_safety h h').
Proof.
  run_it. intros Safe. lapply (Safe 0); [|auto].
  inversion 1 as [|? ? ? ? Same]. now lapply Same; auto.
Qed.

Theorem publishing_has_no_triple : has_no_triple (publishes 1) (publishes 2).
Proof. eapply refuted, publishing_breaks_low_safety. auto. Qed.

(** * A branch on a secret, which touches only high cells *)

Definition branches_on (secret : Z) : expr :=
  let: b := alloc high in
  let: d := alloc high in
  if: secret then [b]_na := 0 else [d]_na := 0.

Theorem branching_breaks_location_safety :
  ends_with (branches_on 1) (branches_on 0) (fun h h' => ~ location_safety h h').
Proof. run_it. now inversion 1. Qed.

Theorem branching_has_no_triple : has_no_triple (branches_on 1) (branches_on 0).
Proof. eapply refuted, branching_breaks_location_safety. auto. Qed.

(** * MP1 with a relaxed store *)

Definition relaxed_MP1 : Z -> expr := message_passing Relaxed.

Theorem relaxed_MP1_races :
  ends_with (relaxed_MP1 7) (relaxed_MP1 7) (fun h _ => faults h = [Race]).
Proof. now run_it. Qed.

Theorem relaxed_MP1_has_no_triple : has_no_triple (relaxed_MP1 7) (relaxed_MP1 7).
Proof. eapply refuted, relaxed_MP1_races. congruence. Qed.

(** * Why [Rel_W] needs a guard

    The paper's logic can prove this by splitting [Rel]. C11 may order its stores either way, and our
    memory cannot. *)

Definition stores_at_once : expr := let: a := alloc low in [a]_rel := 1 ∥ [a]_rel := 2.

Theorem stores_at_once_are_unordered :
  ends_with stores_at_once stores_at_once (fun h _ => faults h = [UnorderedStore]).
Proof. now run_it. Qed.

(** * The other faults can happen too *)

Definition has_fault (f : fault) (E : expr) : Prop := ends_with E E (fun h _ => In f (faults h)).

Theorem each_fault_is_detected :
  has_fault UninitialisedRead (let: b := alloc low in [b]_na) /\
  has_fault UninitialisedRead (let: a := alloc low in [a]_acq) /\
  has_fault UninitialisedRead (let: a := alloc low in CAS Acquire a 0 1) /\
  has_fault Unallocated ([5]_na := 1) /\
  has_fault MixedAccess (let: a := alloc low in [a]_rel := 1;; [a]_na := 2).
Proof. unfold has_fault. repeat apply conj; run_it; auto. Qed.
