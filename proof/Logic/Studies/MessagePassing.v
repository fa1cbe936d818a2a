(** The paper's first example (section 2). [docs/logic.md] walks through this proof. *)

From Secrsl Require Export Logic.Derived.

Definition producer (o : ordering) (a b : address) (x : Z) : expr :=
  [b]_na := x;;
  AtomicStore a o 1.

Definition consumer (a b c : address) : expr :=
  repeat: [a]_acq end;;
  let: y := [b]_na in
  [c]_na := y.

(** The ordering is a parameter for the sake of a control. *)
Definition message_passing (o : ordering) (x : Z) : expr :=
  let: b := alloc high in
  let: a := alloc low in
  let: c := alloc low in
  [a]_rlx := 0;;
  (producer o a b x ∥ consumer a b c).

Definition MP1 : Z -> expr := message_passing Release.

(** A write of anything but 0 to [a] hands over [b], with a public value in it. *)
Definition hands_over (b : address) (v : Z) : assertion := if v =? 0 then emp else ClassLow b.

Lemma producer_spec a b x :
  {{ Uninit b ∗ Rel a b (hands_over b) }} producer Release a b x {{ fun _ _ => emp }}.
Proof.
  use store_public.
  use (release a b (hands_over b) 1 (ClassLow_is_owned b)).
  cancel.
Qed.

Lemma wait_spec a b :
  {{ Acq a (hands_over b) ∗ Init a }} repeat: [a]_acq end {{ fun _ _ => ClassLow b }}.
Proof.
  set (waiting := Acq a (hands_over b) ∗ Init a).
  use (REPEAT waiting _ _ (fun v => if v =? 0 then waiting else ClassLow b)) as v; unfold waiting.
  - use Acq_R as v; [easy|]. unfold hands_over at 1. destruct (Z.eqb_spec v 0) as [->|]; [|entail].
    (* Reading 0 used up nothing. *)
    rewrite (Acq_weaken a _ (hands_over b)); [cancel|]. intros v. unfold update, hands_over.
    now destruct (v =? 0).
  - easy.
  - destruct (Z.eqb_spec v 0); [easy|entail].
Qed.

Lemma consumer_spec a b c :
  {{ Uninit c ∗ Acq a (hands_over b) ∗ Init a }} consumer a b c {{ fun _ _ => emp }}.
Proof.
  use (wait_spec a b).
  use NA_R.
  use store_public.
  cancel.
Qed.

Theorem MP1_spec x x' : {{ Low x x' }} MP1 x ≈ MP1 x' {{ fun _ _ => emp }}.
Proof.
  unfold MP1, message_passing. unpack.
  use A_H as b.
  use (A_R (fun _ => b) (fun _ => hands_over b)) as a.
  use A_L as c.
  use (Rlx_W_star a b (hands_over b) 0 (Uninit b)); [easy|cancel|].
  use (Par _ _ _ _ _ _ _ _ (producer_spec a b x') (consumer_spec a b c)).
  cancel.
Qed.
