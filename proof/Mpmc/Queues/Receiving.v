(** What [find_oldest] and [receive] do to the lengths of the queues. *)

From Secrsl Require Export Mpmc.Queues.Promises.

#[global] Arguments Nat.leb : simpl never.
#[global] Arguments Nat.ltb : simpl never.
#[global] Arguments is_among : simpl never.
#[global] Arguments dispatch : simpl never.

Ltac unfold_lengths :=
  unfold receiver_has_to_wait, senders_have_to_wait, work, available_to, available, reservations,
    waiting_receivers in *.

Lemma selected_grows more won k : is_among won k = true -> is_among (more ++ won) k = true.
Proof.
  destruct k; try easy. unfold is_among, is_in. rewrite existsb_app. intros ->. apply orb_true_r.
Qed.

Lemma own_send_selects k w s : is_own k w = true -> is_selected (select (kind_of w) s) k = true.
Proof. unfold is_own, is_among. destruct k, (kind_of w); try easy. cbn. now intros ->. Qed.

Lemma fewer_can_serve more won k q :
  length (filter (can_serve (more ++ won) k) q) <= length (filter (can_serve won k) q).
Proof.
  induction q as [|w q IH]; cbn; [easy|]. unfold can_serve at 1 4. destruct (is_own k w); [easy|].
  destruct (is_among won _) eqn:Won; [now rewrite selected_grows|].
  destruct (is_among (more ++ won) _); cbn; lia.
Qed.

Lemma serving_leaves_fewer k w rest s (s' := select (kind_of w) s) :
  is_selected s (kind_of w) = false ->
  is_selected s' k = true \/
  length (filter (can_serve (selected s') k) rest) < length (filter (can_serve (selected s) k)
      (w :: rest)).
Proof.
  intros Live. destruct (is_own k w) eqn:Own; [left; now apply own_send_selects|right].
  cbn. unfold can_serve at 2. rewrite Own, Live. apply le_n_S, fewer_can_serve.
Qed.

Lemma filter_shortens {A} (f : A -> bool) l : length (filter f l) <= length l.
Proof. induction l as [|x l]; cbn; [|destruct (f x); cbn]; lia. Qed.

Lemma available_to_is_less k s : available_to k s <= available s.
Proof.
  unfold_lengths. pose proof (filter_shortens (can_serve (selected s) k) (queue s Senders)). lia.
Qed.

Lemma queue_after_leave id w rest s id' :
  queue (leave id w rest s) id' = if queue_id_beq id' id then rest else queue s id'.
Proof. now destruct id. Qed.

Lemma same_id id : queue_id_beq id id = true.
Proof. now destruct id. Qed.

(** [s'] is [s] without some selects, won already, at the front of one queue. *)
Record skips id (s s' : state) : Prop := {
  skipped : exists won, queue s id = won ++ queue s' id;
  only_selected w : In w (queue s id) -> is_selected s (kind_of w) = true \/ In w (queue s' id);
  other_queues id' : queue_id_beq id' id = false -> queue s' id' = queue s id';
  same_buffer : buffer s' = buffer s;
  same_closed : is_closed s' = is_closed s;
  same_selected : selected s' = selected s;
  same_batch : batch s' = batch s;
  same_owes : owes_resume s' = owes_resume s }.

Lemma find_oldest_spec id goes_on s s' found : find_oldest id goes_on s = (s', found) ->
  skips id s s' /\
  match found with
  | w :: _ => queue s' id = found /\ goes_on s' = true /\ is_selected s' (kind_of w) = false
  | [] => queue s' id = [] \/ goes_on s' = false
  end.
Proof.
  intros [= <- <-]. remember (queue s id) as q eqn:Queue. revert s Queue.
  assert (Stays : forall s, skips id s s) by (split; auto; now exists []).
  induction q as [|w rest IH]; intros s Queue; cbn.
  - split; [easy|]. rewrite <- Queue. destruct (goes_on s); auto.
  - destruct (goes_on s) eqn:Goes, (is_selected s (kind_of w)) eqn:Won; cbn;
      try (split; [easy|]; rewrite Goes, <- ?Queue; now auto).
    destruct (IH (leave id w rest s)) as [[[won Split] Only Others] Found];
      [now rewrite queue_after_leave, same_id|].
    split; [|exact Found]. rewrite queue_after_leave, same_id in Split.
    split; try (etransitivity; [eassumption|now destruct id]).
    + exists (w :: won). rewrite <- Queue. cbn. congruence.
    + rewrite <- Queue. intros v [<-|Later]; [now left|].
      destruct (Only v); [now rewrite queue_after_leave, same_id|left; now destruct id|now right].
    + intros id' Other. now rewrite Others, queue_after_leave, Other.
Qed.

Section Receiving.
Context (capacity : option nat).

Definition is_bounded s : Prop := match capacity with Some slots =>
  length (buffer s) <= slots | None => True end.

(** What a receive on an open channel does, apart from the reservations. *)
Record takes (got : bool) (s s' : state) : Prop := {
  receivers_stay id : id <> Senders -> id <> Reserved -> queue s' id = queue s id;
  stays_open : is_closed s' = is_closed s;
  owes_the_same : owes_resume s' = owes_resume s;
  wakes_one : batch s' <= Nat.b2n got + batch s;
  fewer_available : Nat.b2n got + available s' <= available s;
  stays_selected k : is_selected s k = true -> is_selected s' k = true;
  fewer_to k : is_selected s' k = true \/ Nat.b2n got + available_to k s' <= available_to k s;
  senders_still_wait : is_bounded s -> senders_have_to_wait capacity s ->
                       is_bounded s' /\ senders_have_to_wait capacity s';
  selects_leave_won id : In (Select id) (map kind_of (queue s Senders)) ->
    is_selected s' (Select id) = true \/ In (Select id) (map kind_of (queue s' Senders)) }.

Lemma skipped_selects_are_won s s' id : skips Senders s s' ->
  In (Select id) (map kind_of (queue s Senders)) ->
  is_selected s' (Select id) = true \/ In (Select id) (map kind_of (queue s' Senders)).
Proof.
  intros [_ Only _ _ _ -> _ _] (w & <- & [|]%Only)%in_map_iff; auto using in_map.
Qed.

Lemma served_selects_are_won s s' w rest id : skips Senders s s' -> queue s' Senders = w :: rest ->
  In (Select id) (map kind_of (queue s Senders)) ->
  is_selected (select (kind_of w) s') (Select id) = true \/ In (Select id) (map kind_of rest).
Proof.
  intros Skips Queue [Won|Waits]%(skipped_selects_are_won _ _ _ Skips);
    [left; now apply selected_grows|].
  rewrite Queue in Waits. destruct Waits as [->|]; [left|now right].
  unfold is_among. cbn. now rewrite Nat.eqb_refl.
Qed.

Local Ltac use_skips :=
  cbn in *; unfold is_bounded; unfold_lengths; cbn;
  repeat match goal with
         | H : _ = _ |- _ => progress rewrite H
         | _ => progress rewrite ?filter_app, ?app_length
         end; cbn.

Lemma take_from_sender_spec r set_aside s s' got :
  buffer s = [] -> take_from_sender r set_aside s = (s', got) ->
  takes got s s' /\ queue s' Reserved = queue s Reserved /\
    (got = false -> available s' <= set_aside).
Proof.
  unfold take_from_sender. intros Empty.
  destruct (find_oldest _ _ s) as [s1 found] eqn:Find.
  apply find_oldest_spec in Find as [Skips Found].
  pose proof Skips as [[won Split] _ Others ? ? ? ? ?].
  destruct found as [|w rest]; intros [= <- <-]; (split; [|split; [now apply Others|]]); try easy.
  - split; intros; try (now apply Others; destruct id);
      try (now apply (skipped_selects_are_won _ _ _ Skips));
      use_skips; auto; try lia.
    split; [now destruct capacity; [lia|]|]. intros Room.
    unfold senders_have_to_wait in *. rewrite Empty, Split in *. eapply Forall_app; eauto.
  - intros _. destruct Found as [?|?%Nat.ltb_ge]; use_skips; lia.
  - destruct Found as (Queue & _ & Live). rewrite Queue in Split.
    split; intros; try (destruct id; try easy; now apply Others).
    8: now apply (served_selects_are_won _ _ _ _ _ Skips).
    6: destruct (serving_leaves_fewer k w rest s1 Live) as [|Fewer]; [now left|right; revert Fewer].
    all: use_skips; auto using selected_grows; try lia.
    + destruct (takes_room s1 w); cbn; lia.
    + split; [now destruct capacity; [lia|]|]. intros Room.
      unfold senders_have_to_wait in *. rewrite Empty, Split in *.
      eapply Forall_impl, Forall_inv_tail, Forall_app; [|eauto]. auto using selected_grows.
Qed.

Lemma refill_spec r s m later : buffer s = m :: later ->
  let s' := refill (fst (pop r s)) in takes true s s' /\ queue s' Reserved = queue s Reserved.
Proof.
  unfold pop, refill. intros Buffer. rewrite Buffer. cbn [fst].
  destruct (find_oldest _ _ _) as [s1 found] eqn:Find.
  apply find_oldest_spec in Find as [Skips Found].
  pose proof Skips as [[won Split] _ Others ? ? ? ? ?].
  destruct found as [|w rest]; (split; [|now apply Others]).
  - destruct Found as [Queue|]; [|easy].
    split; intros; try (now apply Others; destruct id);
      try (now apply (skipped_selects_are_won _ _ _ Skips));
      use_skips; auto; try lia.
    split; [|easy]. unfold is_bounded in *. rewrite Buffer in *. destruct capacity; cbn in *; lia.
  - destruct Found as (Queue & _ & Live). rewrite Queue in Split.
    split; intros; try (destruct id; try easy; now apply Others).
    8: now apply (served_selects_are_won _ _ _ _ _ Skips).
    6: destruct (serving_leaves_fewer k w rest s1 Live) as [|Fewer]; [now left|right; revert Fewer].
    all: use_skips; auto using selected_grows; try lia.
    + destruct (takes_room s1 w); cbn; lia.
    + unfold is_bounded, senders_have_to_wait in *. rewrite Nat.add_1_r, Buffer, Split in *.
      split; [easy|]. intros Room.
      eapply Forall_impl, Forall_inv_tail, Forall_app; [|eauto]. auto using selected_grows.
Qed.

Lemma receive_spec r set_aside s s' got : is_closed s = false -> receive r set_aside s = (s', got) ->
  takes got s s' /\ (got = false -> available s' <= set_aside) /\
  (reservations s <= available s -> reservations s' = Nat.min (available s') (reservations s)).
Proof.
  unfold receive. intros ->. destruct (Nat.leb_spec (available s) set_aside) as [Few|_].
  { intros [= <- <-]. split; [split; cbn; auto|lia]. }
  destruct (if is_empty _ then _ else _) as [s1 got1] eqn:Inner. intros [= <- <-].
  assert (takes got1 s s1 /\ queue s1 Reserved = queue s Reserved /\
          (got1 = false -> available s1 <= set_aside)) as (Takes & Reserved & Failed).
  { destruct (buffer s) as [|m later] eqn:Buffer; [now apply (take_from_sender_spec r)|].
    injection Inner as <- <-. now destruct (refill_spec r s m later Buffer). }
  split; [|split; [easy|]].
  - split; try apply Takes. intros [] ? ?; try easy; now apply Takes.
  - intros _. unfold reservations. cbn. now rewrite firstn_length, Reserved.
Qed.

End Receiving.
