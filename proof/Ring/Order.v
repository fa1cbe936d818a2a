(** What was sent is what was received, then what was discarded, then what is on its way. *)

From Secrsl Require Export Ring.Safety.

Definition is_last (me : local) : bool := match stage_of me with Last => true | _ => false end.

Section Order.
Context {S : setting}.

Fixpoint messages (d : data) (from : Z) (count : nat) : list message :=
  match count with
  | O => []
  | Datatypes.S count => listed (message_at d from) ++ messages d (from + 1) count
  end.

Lemma same_messages d d' count : forall from,
  (forall n, from <= n < from + Z.of_nat count -> message_at d' n = message_at d n) ->
  messages d' from count = messages d from count.
Proof.
  induction count as [|count IH]; intros from Same; cbn; [easy|].
  rewrite Same, IH; [easy|intros; apply Same|]; lia.
Qed.

Lemma one_more_message d count : forall from,
  messages d from (1 + count) =
    messages d from count ++ listed (message_at d (from + Z.of_nat count)).
Proof.
  induction count as [|count IH]; intros from; [cbn; now rewrite Z.add_0_r, app_nil_r|].
  change (messages d from (1 + _))
    with (listed (message_at d from) ++ messages d (from + 1) (1 + count)).
  rewrite IH, app_assoc. do 3 f_equal. lia.
Qed.

Definition queue (s : state local) : list message :=
  messages s (taken s) (Z.to_nat (put s - taken s)).

Lemma queue_after {s t me other e next} offer (s' := after s t e next offer) :
  moving s t me other e next ->
  match e with
  | Puts _ => queue s' = queue s ++ listed (hand s t)
  | Takes l => queue s = listed (message_in (content_of s l)) ++ queue s'
  | _ => queue s' = queue s
  end.
Proof.
  intros M. pose proof (every_step_transfers offer M) as Transfer.
  pose proof (the_queue_fits s (is_reachable M)) as Fits.
  pose proof (the_queue_fits s' (is_reachable (afterwards M offer))) as Fits'.
  pose proof (message_after s t e offer) as After.
  change (data_after s t e offer) with (data_of s') in After.
  fold s' in Transfer. unfold queue. clearbody s'. clear M.
  destruct e; try (destruct Transfer as [-> ->]; now apply same_messages).
  - destruct Transfer as (_ & -> & ? & -> & ->).
    replace (Z.to_nat (put s + 1 - taken s)) with (1 + Z.to_nat (put s - taken s))%nat by lia.
    rewrite one_more_message, After, Z2Nat.id, Zplus_minus, same_refl by lia. f_equal.
    apply same_messages. intros n ?. now rewrite After, same_slot, (proj2 (Z.eqb_neq _ _)) by lia.
  - destruct Transfer as (-> & _ & Put & Taken). rewrite Put, Taken in *.
    replace (Z.to_nat (put s - taken s)) with (1 + Z.to_nat (put s - (taken s + 1)))%nat by lia.
    cbn. f_equal. symmetry.
    apply same_messages. intros n ?. now rewrite After, same_slot, (proj2 (Z.eqb_neq _ _)) by lia.
  - destruct Transfer as ((wiped & -> & ?) & -> & ->).
    apply same_messages. intros n ?. now rewrite After, same_slot, (proj2 (Z.eqb_neq _ _)) by lia.
Qed.

Lemma the_queues_length {s t me other} :
  situation s t me other -> Zlength (queue s) = put s - taken s.
Proof.
  intros Now. pose proof (the_queue_fits s (is_reachable Now)). unfold queue.
  rewrite Zlength_correct.
  enough (Full : forall count, Z.of_nat count <= put s - taken s ->
  length (messages s (taken s) count) = count)
    by (rewrite Full; lia).
  induction count as [|count IH]; [easy|]. intros Within.
  rewrite (one_more_message s count), app_length, IH by lia.
  destruct (message_at s _) eqn:Empty; [cbn; lia|].
  apply (a_message_is_within_the_bounds _ Now) in Empty; lia.
Qed.

Lemma when_messages_move {m t me e next} : leads m t me e next ->
  match e with
  | Calls _ (Some _) | Puts _ => t = sender /\ is_last me = false /\ is_last next = false
  | Returns _ _ (Some _) => is_last me = false /\ is_last next = false /\ stage_of me = Open
  | Discards _ => is_last me = true /\ is_last next = true
  | Takes _ => t = sender -> is_last me = true /\ is_last next = true
  | _ => is_last next = is_last me \/ in_hand t me = None
  end.
Proof. each_step; auto; discriminate. Qed.

Lemma is_last_spec me : is_last me = true <-> stage_of me = Last.
Proof. unfold is_last. now destruct (stage_of me). Qed.

Lemma an_empty_hand {s t me other} :
  situation s t me other -> in_hand t me = None -> hand s t = None.
Proof. intros [_ <-]%contents_are_as_expected. now destruct (hand s t). Qed.

Lemma the_first_left_empty_handed {s t me other} : situation s t me other -> is_last me = true ->
  hand s (peer t) = None.
Proof.
  intros Now D%is_last_spec%(the_last_is_alone Now). apply (an_empty_hand (swap Now)).
  now destruct other as [[] ? ? ?].
Qed.

Lemma only_the_drain_discards : forall {s t me other}, situation s t me other ->
  stage_of me <> Last -> stage_of other <> Last -> discarded (history s) = [].
Proof.
  refine (by_sides _ _ _); [easy|]. intros s t me other e next offer s' M Mine _.
  enough (stage_of next <> Last -> stage_of other <> Last -> discarded (history s') = []) by auto.
  intros Early%(was_not_last M) Other. pose proof (when_messages_move M) as When. subst s'.
  destruct e; try destruct gives; try destruct hands_over; cbn; auto.
  now destruct When as [?%is_last_spec _].
Qed.

Lemma while_open_nothing_is_discarded {s t me other} : situation s t me other ->
  stage_of me = Open -> discarded (history s) = [].
Proof.
  intros Now Is_open.
  apply (only_the_drain_discards Now); [|intros ?%(the_last_is_alone (swap Now))]; congruence.
Qed.

Lemma a_handed_message_is_unchanged k h : option_map level_of h = Some k -> h = Some (labelled k h).
Proof. now destruct h as [[]|]; intros [= <-]. Qed.

(** The sender's hand has the newest message, unless the sender is draining. *)
Definition on_the_way (s : state local) (a : local) : list message :=
  listed (hand s receiver) ++
  if is_last a then listed (hand s sender) ++ queue s else queue s ++ listed (hand s sender).

Definition is_in_order (s : state local) (a : local) : Prop :=
  sent (history s) = received (history s) ++ discarded (history s) ++ on_the_way s a.

Local Ltac tidy := cbn [listed app]; rewrite ?app_nil_r, <- ?app_assoc; cbn [app].

Lemma in_order_after_the_senders_step {s a b e next} offer : moving s sender a b e next ->
  is_in_order s a -> is_in_order (after s sender e next offer) next.
Proof.
  intros M. pose proof (queue_after offer M) as Queue. pose proof (when_messages_move M) as When.
  pose proof (every_step_is_harmless M) as Fine. pose proof (an_empty_hand M) as Empty.
  pose proof (the_first_left_empty_handed M) as Alone. cbv zeta in Queue. clear M.
  unfold is_in_order, on_the_way. generalize dependent (queue (after s sender e next offer)).
  intros q Queue.
  destruct e; try destruct gives; try destruct hands_over; cbn in *; intros ->; rewrite Queue.
  all: try (destruct When as [->|Nothing%Empty]; rewrite ?Fine, ?Nothing;
            destruct (is_last a); try destruct (is_last next); now tidy).
  - destruct When as (_ & -> & ->). rewrite Fine. now tidy.
  - destruct When as (-> & -> & _). rewrite (a_handed_message_is_unchanged _ _ Fine). cbn [listed].
    rewrite !app_assoc, removelast_last. now tidy.
  - destruct When as [L ->]. rewrite L, (Alone L).
    rewrite (a_handed_message_is_unchanged _ _ Fine) at 1. now tidy.
  - destruct When as (_ & -> & ->). now tidy.
  - destruct When as [-> ->]; [easy|]. now destruct Fine as (_ & -> & _).
Qed.

Lemma in_order_after_the_receivers_step {s a b e next} offer : moving s receiver b a e next ->
  is_in_order s a -> is_in_order (after s receiver e next offer) a.
Proof.
  intros M. pose proof (queue_after offer M) as Queue. pose proof (when_messages_move M) as When.
  pose proof (every_step_is_harmless M) as Fine.
  pose proof (while_open_nothing_is_discarded M) as None_yet.
  assert (Other : accessed e <> None -> is_last a = false).
  { intros Access. apply not_true_iff_false. intros D%is_last_spec%(the_last_is_alone (swap M)).
    apply (accessors_have_not_gone M) in D; auto. }
  cbv zeta in Queue. clear M.
  unfold is_in_order, on_the_way. generalize dependent (queue (after s receiver e next offer)).
  intros q Queue.
  destruct e; try destruct gives; try destruct hands_over; cbn in *; intros ->; rewrite Queue;
    try reflexivity; try discriminate (proj1 When).
  - rewrite None_yet, (a_handed_message_is_unchanged _ _ Fine) at 1 by apply When.
    rewrite None_yet by apply When. now tidy.
  - now rewrite Fine.
  - rewrite (a_handed_message_is_unchanged _ _ Fine) at 1. now tidy.
  - destruct Fine as (_ & -> & _). rewrite Other by easy. now tidy.
Qed.

Lemma always_in_order : forall {s a b}, situation s sender a b -> is_in_order s a.
Proof.
  refine (by_ends _ _ _ _).
  - unfold is_in_order, on_the_way, queue. replace (Z.to_nat _) with O; [easy|].
    pose proof has_room. unfold put, taken. cbn. lia.
  - intros * M. apply (in_order_after_the_senders_step _ M).
  - intros * M. apply (in_order_after_the_receivers_step _ M).
Qed.

End Order.
