(** The Release/CAS channel (section 6.3.2). The paper gives its specification but not its code, so
    the code is [rel_cas]'s.

    The word [a] is 1 or 2 for a message in the slot [b], 3 for the acknowledgement, and 0 once
    either has been claimed. That is the mutex's invariant, so the proof shares its lemmas. *)

From Secrsl Require Export Logic.Studies.MixedMutex.

Definition new_channel_CAS (rest : address -> address -> expr) : expr :=
  let: b := alloc high in
  let: a := alloc low in
  [b]_na := 0;;
  [a]_rel := 0;;
  rest a b.

(** Waits for a [wanted] value, swaps it for 0, and returns it. *)
Definition claim_when (wanted : Z -> bool) (a : address) : expr :=
  repeat:
    let: x := [a]_rlx in
    if: Z.b2z (wanted x) then (let: y := CAS Acquire a x 0 in if: x == y then x else 0) else 0
  end.

Definition send_CAS (a b : address) (v : Z) (is_high : bool) : expr :=
  [b]_na := v;;
  [a]_rel := (if is_high then 2 else 1);;
  claim_when (fun x => x =? 3) a;;
  [b]_na := 0.

Definition recv_CAS (a b d : address) : expr :=
  let: lv := claim_when (fun x => (x =? 1) || (x =? 2)) a in
  let: v := [b]_na in
  [d]_na := v;;
  [a]_rel := 3;;
  lv.

Definition SenderCAS (a b : address) : assertion :=
  Claimable a b (by_level b) ∗ IsHigh b ∗ ClassHigh b.
Definition RecverCAS (a b : address) : assertion := Claimable a b (by_level b).

Lemma claim_when_spec wanted a b : wanted 0 = false ->
  {{ Claimable a b (by_level b) }} claim_when wanted a
  {{ public: y, ⌜wanted y = true⌝ ∗ by_level b y }}.
Proof.
  intros NotZero.
  use (REPEAT (Claimable a b (by_level b)) _ _
         (fun y => Claimable a b (by_level b) ∗ by_level b y ∗ ⌜y <> 0 -> wanted y = true⌝)) as y.
  - use (peek_level a b) as x. apply branch_on; intros Wanted; [|apply return_value; now cancel].
    use (claim_level a b x) as y; [congruence|].
    apply branch_on; intros ->; apply return_value; now cancel.
  - cancel.
  - cancel. auto.
Qed.

Theorem new_channel_CAS_spec P rest rest' Q :
  (forall a b, {{ SenderCAS a b ∗ RecverCAS a b ∗ P }} rest a b ≈ rest' a b {{ Q }}) ->
  {{ P }} new_channel_CAS rest ≈ new_channel_CAS rest' {{ Q }}.
Proof.
  intros Rest. unfold new_channel_CAS.
  use A_H as b.
  use (A_M (fun _ => b) (fun _ => by_level b)) as a.
  use store_public.
  use (Rel_W a b (by_level b) 0 (b ↦ (0, 0))); [easy|cancel|].
  eapply from_stronger, Rest. cancel.
Qed.

Theorem send_CAS_spec a b v v' (is_high : bool) :
  {{ SenderCAS a b ∗ if is_high then emp else Low v v' }}
    send_CAS a b v is_high ≈ send_CAS a b v' is_high
  {{ fun _ _ => SenderCAS a b }}.
Proof.
  unfold SenderCAS, send_CAS. destruct is_high; unpack.
  all: use store_secret.
  all: use (release_word a b (by_level b)); [now apply by_level_is_owned|].
  all: use (claim_when_spec (fun x => x =? 3) a b eq_refl) as y.
  all: apply Z.eqb_eq in H as ->; change (by_level b 3) with (ClassHigh b); unpack.
  all: use store_public; cancel.
Qed.

Theorem recv_CAS_spec a b d :
  {{ RecverCAS a b ∗ IsHigh d ∗ ClassHigh d }}
    recv_CAS a b d
  {{ public: y, RecverCAS a b ∗ (if y =? 1 then ClassLow d else ClassHigh d) ∗ ⌜y = 1 \/ y = 2⌝ }}.
Proof.
  unfold RecverCAS, recv_CAS. unpack.
  use (claim_when_spec (fun x => (x =? 1) || (x =? 2)) a b eq_refl) as y.
  assert (y = 1 \/ y = 2) as [->| ->] by lia;
    [change (by_level b 1) with (ClassLow b)|change (by_level b 2) with (ClassHigh b)]; unpack.
  all: use NA_R; use store_secret; use (release_word a b (by_level b) 3 (ClassHigh_is_owned b)).
  all: apply return_value; cancel; auto.
Qed.
