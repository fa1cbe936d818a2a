(** [rel_acq]'s protocol keeps its promises, from any first counter and through every wrap.

    The search turns each sketch until the sender's counter is 0, so it sees finitely many. *)

From Secrsl Require Export Search.Sound Channel.Rotation.

Definition local_eq_dec (a b : local) : {a = b} + {a <> b}.
Proof. repeat decide equality. Defined.

Definition fingerprint_of_local : local -> fingerprint := ltac:(derive_fingerprint).

Definition rel_acq_guide (w : wait) : guide local :=
  {| eq_dec := local_eq_dec; local_fingerprint := fingerprint_of_local;
     acquired := [Word; Flag];
     centre me := if counter me =? 0 then None else Some (rotation w (- counter me)) |}.

Lemma every_start_turns_to_zero w needs_drop first :
  describes (rel_acq_actions w needs_drop) (rotation w (- first))
    (first_sketch (rel_acq w needs_drop 0)) (start (rel_acq w needs_drop first)).
Proof.
  assert (Zero : turn Spin (- first) (wrapping_add first 0) = 0).
  { rewrite <- (Z.add_0_r first) at 1. etransitivity; [apply (turn_of_a_value Spin)|].
    now rewrite Z.add_opp_diag_r. }
  apply first_sketch_describes; [apply rotation_is_a_symmetry| | |easy].
  - intros t. cbn -[turn wrapping_add]. now rewrite Zero.
  - intros [] Atomic; try easy. cbn -[turn wrapping_add value_of].
    now rewrite <- a_counter_turns_with_its_word, Zero.
Qed.

Lemma rel_acq_is_correct w needs_drop first :
  is_correct Rendezvous needs_drop (rel_acq w needs_drop first).
Proof.
  apply (proved_is_correct _ _ (rel_acq_guide w) (rel_acq w needs_drop 0) _ (rotation w (- first)));
    [| |apply every_start_turns_to_zero|reflexivity..].
  - destruct w, needs_drop; by_searching.
  - intros me r. cbn [centre rel_acq_guide]. destruct (counter me =? 0); intros [= <-].
    apply rotation_is_a_symmetry.
Qed.
