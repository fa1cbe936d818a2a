(** The paper's Release/Acquire channel (section 6.3.1).

    The word [a] counts up by three in each round. The slot [b] carries the message, and between
    rounds the sender's count. [c] is the receiver's count, and [d] is where it wants the message.
    *)

From Coq Require Import ZifyBool.
From Secrsl Require Export Logic.Derived.

Definition new_channel (rest : address -> address -> address -> expr) : expr :=
  let: b := alloc high in
  let: c := alloc low in
  let: a := alloc low in
  [b]_na := 0;;
  [c]_na := 0;;
  [a]_rel := 0;;
  rest a b c.

Definition send (a b : address) (v : Z) (is_high : bool) : expr :=
  let: x := [b]_na in
  [b]_na := v;;
  [a]_rel := x + (if is_high then 2 else 1);;
  repeat: let: z := [a]_acq in if: z == x + 3 then 1 else 0 end;;
  [b]_na := x + 3.

Definition recv (a b c d : address) : expr :=
  let: t := [c]_na in
  let: lv := repeat: let: z := [a]_acq in
                     if: Z.b2z ((z =? t + 1) || (z =? t + 2)) then z else 0 end in
  let: v := [b]_na in
  [d]_na := v;;
  [a]_rel := t + 3;;
  [c]_na := t + 3;;
  Val (lv - t).

(** Every write but the first hands over the slot. *)
Definition by_count (b : address) (v : Z) : assertion :=
  if v =? 0 then emp else if v mod 3 =? 1 then ClassLow b else ClassHigh b.

Definition only (wanted : Z -> bool) (Q : Z -> assertion) (v : Z) : assertion :=
  if wanted v then Q v else emp.
Definition acknowledgements_after (n v : Z) : bool := (n <? v) && (v mod 3 =? 0).
Definition messages_after (n v : Z) : bool := (n <? v) && negb (v mod 3 =? 0).

Definition Sender (a b : address) (n : Z) : assertion :=
  ⌜0 <= n /\ n mod 3 = 0⌝ ∗ b ↦ (n, n) ∗ IsHigh b ∗
  Rel a b (by_count b) ∗ Acq a (only (acknowledgements_after n) (by_count b)) ∗ Init a.

Definition Recver (a b c : address) (n : Z) : assertion :=
  ⌜0 <= n /\ n mod 3 = 0⌝ ∗ c ↦ (n, n) ∗
  Rel a b (by_count b) ∗ Acq a (only (messages_after n) (by_count b)) ∗ Init a.

Local Ltac count := unfold acknowledgements_after, messages_after; Z.div_mod_to_equations; lia.

Lemma by_count_is b n k : 0 <= n /\ n mod 3 = 0 -> 1 <= k <= 3 ->
  by_count b (n + k) = if k =? 1 then ClassLow b else ClassHigh b.
Proof.
  intros. unfold by_count. replace (n + k =? 0) with false by lia.
  now replace ((n + k) mod 3 =? 1) with (k =? 1) by count.
Qed.

Lemma split_by_value a Q (all now later : Z -> bool) :
  (forall v, Z.b2z (now v) + Z.b2z (later v) <= Z.b2z (all v)) ->
  Acq a (only all Q) ⊢ Acq a (only now Q) ∗ Acq a (only later Q).
Proof.
  intros Apart. apply Acq_split. intros v. specialize (Apart v). unfold only.
  destruct (now v), (later v), (all v); try easy; cancel.
Qed.

(** Both ends' loop. It uses up the permission for the values that it waits for, and keeps that for
    [later] ones. *)
Lemma await a Q (all wanted later : Z -> bool) (answer : Z -> Z) :
  (forall v, Z.b2z (wanted v) + Z.b2z (later v) <= Z.b2z (all v)) ->
  (forall z, wanted z = true -> answer z <> 0) ->
  {{ Acq a (only all Q) ∗ Init a }}
    repeat: let: z := [a]_acq in if: Z.b2z (wanted z) then answer z else 0 end
  {{ public: y, ∃ z, ⌜y = answer z⌝ ∗ ⌜wanted z = true⌝ ∗ Q z ∗ Acq a (only later Q) }}.
Proof.
  intros Apart Exits. eapply from_stronger; [now rewrite (split_by_value a Q _ _ _ Apart)|].
  use (REPEAT (Acq a (only wanted Q) ∗ Init a) _ _ (fun y =>
         if y =? 0 then Acq a (only wanted Q) ∗ Init a
         else ∃ z, Q z ∗ ⌜y = answer z⌝ ∗ ⌜wanted z = true⌝)) as y.
  - use Acq_R as z; [easy|]. unfold only at 1. apply branch_on; intros Wanted; apply return_value.
    + rewrite Wanted, (proj2 (Z.eqb_neq _ _) (Exits z Wanted)). cancel.
    + rewrite (Acq_weaken a _ (only wanted Q)); [cancel|]. intros v. unfold update, only.
      destruct (Z.eqb_spec v z) as [->|]; now rewrite ?Wanted.
  - easy.
  - destruct (Z.eqb_spec y 0); [easy|entail].
Qed.

Theorem new_channel_spec P rest rest' Q :
  (forall a b c, {{ Sender a b 0 ∗ Recver a b c 0 ∗ P }} rest a b c ≈ rest' a b c {{ Q }}) ->
  {{ P }} new_channel rest ≈ new_channel rest' {{ Q }}.
Proof.
  intros Rest. unfold new_channel.
  use A_H as b.
  use A_L as c.
  use (A_R (fun _ => b) (fun _ => by_count b)) as a.
  use store_public.
  use store_public.
  use (Rel_W a b (by_count b) 0 (b ↦ (0, 0))); [easy|cancel|].
  eapply from_stronger, Rest.
  change (Acq a (by_count b)) with (Acq a (only (fun _ => true) (by_count b))).
  rewrite (split_by_value a _ _ (acknowledgements_after 0) (messages_after 0)) by (intros; count).
  now cancel.
Qed.

Theorem send_spec a b n v v' (is_high : bool) :
  {{ Sender a b n ∗ if is_high then emp else Low v v' }}
    send a b v is_high ≈ send a b v' is_high
  {{ fun _ _ => Sender a b (n + 3) }}.
Proof.
  unfold Sender, send. unpack. rename H into Round.
  use NA_R.
  use store_secret.
  eapply framed_let with (P1 := Rel a b (by_count b) ∗ by_count b (n + if is_high then 2 else 1))
    (F := IsHigh b ∗ Rel a b (by_count b) ∗ Acq a (only (acknowledgements_after n) (by_count b))).
  { apply release. rewrite by_count_is by (destruct is_high; lia). destruct is_high; cbn; entail. }
  { rewrite by_count_is by (destruct is_high; lia). destruct is_high; cbn [Z.eqb Pos.eqb]; entail. }
  intros ? ?. cbv beta.
  use (await a (by_count b) (acknowledgements_after n) (fun z => z =? n + 3)
         (acknowledgements_after (n + 3)) (fun _ => 1)); [intros; count|easy|].
  apply Z.eqb_eq in H as ->. rewrite by_count_is by lia. cbn [Z.eqb Pos.eqb]. unpack.
  use store_public.
  cancel. count.
Qed.

Theorem recv_spec a b c d n :
  {{ Recver a b c n ∗ IsHigh d ∗ ClassHigh d }}
    recv a b c d
  {{ public: y, Recver a b c (n + 3) ∗ (if y =? 1 then ClassLow d else ClassHigh d) ∗
                ⌜y = 1 \/ y = 2⌝ }}.
Proof.
  unfold Recver, recv. unpack. rename H into Round.
  use NA_R.
  use (await a (by_count b) (messages_after n) (fun z => (z =? n + 1) || (z =? n + 2))
         (messages_after (n + 3)) (fun z => z)); [intros; count|lia|].
  rename witness1 into z. assert (z = n + 1 \/ z = n + 2) as Level by lia.
  assert (Guard : by_count b (n + 3) ⊢ Owns b) by (rewrite by_count_is by lia; cbn; entail).
  assert (Acknowledge :
    {{ Rel a b (by_count b) ∗ ClassHigh b }} [a]_rel := n + 3 {{ fun _ _ => Init a }}).
  { eapply from_stronger, (release a b _ _ Guard). now rewrite by_count_is by lia. }
  destruct Level as [->| ->]; rewrite by_count_is by lia; cbn [Z.eqb Pos.eqb]; unpack.
  all: use NA_R; use store_secret; use Acknowledge; use store_public.
  all: apply return_value; rewrite Z.add_simpl_l; cancel; auto; count.
Qed.
