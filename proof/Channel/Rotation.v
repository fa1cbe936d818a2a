(** A rel_acq acts in the same way whatever is added to its counters, even as they wrap. *)

From Secrsl Require Export Search.Renaming Channel.RelAcq.

(** Adds [d] to a word's value, and leaves its flags alone. Under [Spin], all 32 bits are value. *)
Definition turn (w : wait) (d word : Z) : Z := Z.lor (flags_of w word) (value_of w (word + d)).

Local Ltac bit_by_bit :=
  unfold turn, flags_of, value_of; apply Z.bits_inj'; intros ? _;
  repeat rewrite ?Z.lor_spec, ?Z.land_spec, ?Z.ldiff_spec, ?Z.bits_0;
  repeat match goal with |- context [Z.testbit ?x ?i] => destruct (Z.testbit x i) end; reflexivity.

Lemma value_wraps w x : value_of w x = x mod if sleeps w then 2147483648 else 4294967296.
Proof. destruct w; [apply (Z.land_ones x 32)|apply (Z.land_ones x 31)]; lia. Qed.

Local Ltac by_arithmetic := rewrite ?value_wraps; cbn [sleeps]; Z.div_mod_to_equations; lia.

Lemma value_turns w d x : value_of w (turn w d x) = value_of w (x + d).
Proof. bit_by_bit. Qed.

Lemma flags_stay w d x : flags_of w (turn w d x) = flags_of w x.
Proof. bit_by_bit. Qed.

Lemma value_and_flags w x : x = Z.lor (flags_of w x) (value_of w x).
Proof. bit_by_bit. Qed.

Lemma turn_of_a_value w d x : turn w d (value_of w x) = value_of w (x + d).
Proof.
  transitivity (value_of w (value_of w x + d)); [bit_by_bit|]. destruct w; by_arithmetic.
Qed.

Lemma turning_keeps_apart w d x y : turn w d x = turn w d y -> x = y.
Proof.
  intros Same. rewrite (value_and_flags w x), (value_and_flags w y). f_equal.
  - now rewrite <- (flags_stay w d x), Same, flags_stay.
  - generalize (f_equal (value_of w) Same). rewrite !value_turns. destruct w; by_arithmetic.
Qed.

Lemma masking_commutes w d x : value_of w (turn w d x) = turn w d (value_of w x).
Proof. now rewrite value_turns, turn_of_a_value. Qed.

Lemma a_counter_turns_with_its_word w d n : value_of w (turn Spin d n) = turn w d (value_of w n).
Proof. rewrite turn_of_a_value. generalize (value_turns Spin d n). destruct w; by_arithmetic. Qed.

Lemma adding_commutes d n k : wrapping_add (turn Spin d n) k = turn Spin d (wrapping_add n k).
Proof.
  change (value_of Spin (turn Spin d n + k) = turn Spin d (value_of Spin (n + k))).
  rewrite turn_of_a_value. generalize (value_turns Spin d n). by_arithmetic.
Qed.

Lemma progress_stays w d n x :
  progress w (turn Spin d n) (value_of w (turn w d x)) = progress w n (value_of w x).
Proof.
  unfold progress. rewrite value_turns. generalize (value_turns Spin d n).
  destruct w; by_arithmetic.
Qed.

Lemma sleeper_stays d x : has_sleeper (turn Park d x) = has_sleeper x.
Proof.
  unfold has_sleeper, turn, flags_of, value_of. rewrite Z.lor_spec, Z.ldiff_spec, Z.land_spec.
  change (Z.testbit (VALUE Park) 31) with false. now rewrite andb_false_r, andb_true_r, orb_false_r.
Qed.

Lemma announcing_commutes d x : Z.lor (turn Park d x) SLEEPER = turn Park d (Z.lor x SLEEPER).
Proof.
  assert (Value : value_of Park (Z.lor x SLEEPER) = value_of Park x)
    by (unfold value_of; rewrite Z.land_lor_distr_l; apply Z.lor_0_r).
  unfold turn. replace (value_of Park (Z.lor x SLEEPER + d)) with (value_of Park (x + d))
    by (revert Value; by_arithmetic).
  change SLEEPER with (flags_of Park SLEEPER) at 1. bit_by_bit.
Qed.

Section Rotation.
Context (w : wait) (d : Z).

Definition turn_waiting (p : waiting) : waiting :=
  match p with
  | CheckingFlag true rejected => CheckingFlag true (turn w d rejected)
  | Sleeping rejected => Sleeping (turn w d rejected)
  | _ => p
  end.

Definition turn_step (p : step) : step :=
  match p with
  | AwaitingAcknowledgement k p => AwaitingAcknowledgement k (turn_waiting p)
  | AwaitingMessage p => AwaitingMessage (turn_waiting p)
  | CheckingForUnread by_ unread => CheckingForUnread by_ (turn Spin d unread)
  | PassingUnread by_ unread k => PassingUnread by_ (turn Spin d unread) k
  | _ => p
  end.

Definition rotation : renaming local :=
  {| on_values l x := match l with Word => turn w d x | Unread => turn Spin d x | _ => x end;
     on_locals me :=
       {| at_ := turn_step (at_ me); call := call me; counter := turn Spin d (counter me) |} |}.

End Rotation.

Local Arguments turn : simpl never.
Local Arguments progress : simpl never.
Local Arguments value_of : simpl never.
Local Arguments wrapping_add : simpl never.
Local Arguments has_sleeper : simpl never.

Local Ltac simplify := cbn -[SLEEPER NOT_SLEEPER].

Local Ltac split_cases :=
  repeat match goal with
         | |- context [match ?x with _ => _ end] =>
             lazymatch x with context [match _ with _ => _ end] => fail | _ => destruct x end
         end.

Lemma rotation_is_a_symmetry w needs_drop d :
  is_a_symmetry (rotation w d) (rel_acq_actions w needs_drop).
Proof.
  split; [intros []; cbn; eauto using turning_keeps_apart|].
  intros t [p op n]. destruct p;
    try match goal with
        | p : closing |- _ => destruct p
        | p : waiting |- _ => destruct p as [|[]| | |]
        end.
  all: destruct w; simplify; try destruct t; try destruct (deadline_of op); repeat constructor.
  all: simplify; repeat eexists; unfold goes_on_alike; intros; simplify.
  all: rewrite ?progress_stays, ?sleeper_stays, ?adding_commutes, ?announcing_commutes,
         ?masking_commutes, ?a_counter_turns_with_its_word; try reflexivity.
  all: try apply (masking_commutes Park).
  all: unfold reject, after_flag; split_cases; reflexivity.
Qed.
