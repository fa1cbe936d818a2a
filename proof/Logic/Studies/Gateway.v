(** The routing of [examples/gateway], as a client of the Release/Acquire channel.

    Public records go to a low log. Secret ones are sealed with a secret key and a public nonce. The
    logic has no declassification, so the sealed record stays in a high outbox. *)

From Secrsl Require Export Logic.Studies.RelAcqChannel.

Record record := { is_high : bool; text : Z }.

(** The same level, and the same text if that level is low. *)
Definition look_alike (r r' : record) : Prop :=
  is_high r = is_high r' /\ (is_high r = false -> text r = text r').

Section Gateway.
Context (seal : forall key nonce text : Z, Z).

Fixpoint shop (a b : address) (records : list record) : expr :=
  match records with
  | [] => 0
  | r :: later => send a b (text r) (is_high r);; shop a b later
  end.

Definition route (key : Z) (log outbox sealed_so_far d : address) (level : Z) : expr :=
  let: text := [d]_na in
  if: level == 1 then [log]_na := text
  else let: nonce := [sealed_so_far]_na in
       [sealed_so_far]_na := nonce + 1;;
       [outbox]_na := seal key nonce text.

Fixpoint times (count : nat) (E : expr) : expr :=
  match count with O => 0 | S count => E;; times count E end.

Definition gateway (key : Z) (records : list record) : expr :=
  let: log := alloc low in
  let: outbox := alloc high in
  let: sealed_so_far := alloc low in
  let: d := alloc high in
  [log]_na := 0;; [outbox]_na := 0;; [sealed_so_far]_na := 0;; [d]_na := 0;;
  new_channel (fun a b c =>
    shop a b records ∥
    times (length records)
      (let: level := recv a b c d in route key log outbox sealed_so_far d level)).

Definition Outputs (log outbox sealed_so_far : address) : assertion :=
  ClassLow log ∗ ClassLow sealed_so_far ∗ IsHigh outbox ∗ ClassHigh outbox.

Lemma route_spec key key' log outbox count d level :
  {{ Outputs log outbox count ∗ if level =? 1 then ClassLow d else ClassHigh d }}
    route key log outbox count d level ≈ route key' log outbox count d level
  {{ fun _ _ => Outputs log outbox count ∗ ClassHigh d }}.
Proof.
  unfold Outputs, route. destruct (level =? 1); unpack; use NA_R; apply branch_on; try easy;
    intros _.
  - use store_public. cancel.
  - use NA_R. use store_public. use store_secret. cancel.
Qed.

Lemma times_spec P E E' count :
  {{ P }} E ≈ E' {{ fun _ _ => P }} -> {{ P }} times count E ≈ times count E' {{ fun _ _ => emp }}.
Proof.
  intros Body. induction count; cbn; [apply return_value; cancel|].
  now apply (LET _ _ _ _ _ _ _ Body).
Qed.

(** Here [Sender] and [Recver] are unknown predicates, so the proof cannot look inside them. *)
Section FromSpecifications.
Context (Sender : address -> address -> Z -> assertion).
Context (Recver : address -> address -> address -> Z -> assertion).

Context (new_channel_spec : forall P rest rest' Q,
  (forall a b c, {{ Sender a b 0 ∗ Recver a b c 0 ∗ P }} rest a b c ≈ rest' a b c {{ Q }}) ->
  {{ P }} new_channel rest ≈ new_channel rest' {{ Q }}).
Context (send_spec : forall a b n v v' (is_high : bool),
  {{ Sender a b n ∗ if is_high then emp else Low v v' }}
    send a b v is_high ≈ send a b v' is_high
  {{ fun _ _ => Sender a b (n + 3) }}).
Context (recv_spec : forall a b c d n,
  {{ Recver a b c n ∗ IsHigh d ∗ ClassHigh d }}
    recv a b c d
  {{ public: y, Recver a b c (n + 3) ∗ (if y =? 1 then ClassLow d else ClassHigh d) ∗
                ⌜y = 1 \/ y = 2⌝ }}).

Lemma shop_spec a b records records' : Forall2 look_alike records records' ->
  forall n, {{ Sender a b n }} shop a b records ≈ shop a b records' {{ fun _ _ => emp }}.
Proof.
  induction 1 as [|r r' ? ? [Level Text] _ Later]; intros n; cbn [shop]; [apply return_value;
    cancel|].
  rewrite <- Level. eapply LET; [|intros; apply Later]. eapply from_stronger, (send_spec a b n).
  destruct (is_high r); cancel. auto.
Qed.

Lemma gateway_from_specifications key key' records records' : Forall2 look_alike records records' ->
  {{ emp }} gateway key records ≈ gateway key' records' {{ fun _ _ => emp }}.
Proof.
  intros Alike. unfold gateway.
  replace (length records') with (length records) by (induction Alike; cbn; congruence).
  use A_L as log. use A_H as outbox. use A_L as count. use A_H as d.
  do 4 use store_public.
  apply new_channel_spec. intros a b c.
  use (Par _ (∃ n, Recver a b c n ∗ Outputs log outbox count ∗ IsHigh d ∗ ClassHigh d)
         _ _ _ _ _ emp (shop_spec a b _ _ Alike 0)); [|cancel].
  apply times_spec, for_each_witness. intros n.
  use (recv_spec a b c d n) as level.
  use (route_spec key key' log outbox count d level).
  cancel.
Qed.

End FromSpecifications.

Theorem gateway_spec key key' records records' : Forall2 look_alike records records' ->
  {{ emp }} gateway key records ≈ gateway key' records' {{ fun _ _ => emp }}.
Proof. apply (gateway_from_specifications Sender Recver new_channel_spec send_spec recv_spec). Qed.

End Gateway.
