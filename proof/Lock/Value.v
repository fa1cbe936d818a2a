(** One thread at a time owns the value, has seen its last access, and finds it as it was left. *)

From Secrsl Require Export Lock.Word Lock.Promises.

Lemma same_level_eq a b : same_level a b = true -> a = b.
Proof. now destruct a, b. Qed.

Lemma free_at_one_level v a b : is_free_at v a = true -> is_free_at v b = true -> a = b.
Proof. unfold is_free_at. now destruct (decode _) as [[]|], a, b. Qed.

Lemma inside_cases me : phase_of me <> Outside ->
  has_lock me = true \/ stage_of me = Last \/ stage_of me = Freed.
Proof. unfold phase_of, has_lock, stage_of. destruct (at_ me); auto; easy. Qed.

Lemma outside_has_no_lock me : phase_of me = Outside -> has_lock me = false.
Proof. unfold phase_of, has_lock. now destruct (at_ me). Qed.

Lemma outside_or_not me : phase_of me = Outside \/ phase_of me <> Outside.
Proof. destruct (phase_of me); auto; now right. Qed.

Lemma enters_by_the_slot w me v e next : phase_rule w me v e next = true ->
  phase_of me = Outside -> phase_of next <> Outside -> exists k, phase_of next = InSlot k.
Proof.
  unfold phase_rule. intros Rule From. rewrite From in Rule.
  destruct (phase_of next); eauto; try easy;
    now destruct e; try destruct gives; try destruct hands_over; try destruct l.
Qed.

Section Value.
Context (w : wait) (highest : level) (n : nat).
Notation P := (lock w highest n).
Notation phase_in s t := (phase_of (local_of s t)).

Lemma one_inside s t u : orderly w highest n s -> (t < n)%nat -> (u < n)%nat ->
  phase_in s t <> Outside -> u <> t -> phase_in s u = Outside.
Proof.
  intros O T U Inside N. pose proof (last_is_alone _ _ s (owners_counted _ _ _ s O)) as Alone.
  destruct (outside_or_not (local_of s u)) as [|[B|B]%inside_cases]; [easy|exfalso..];
    apply inside_cases in Inside as [A|A].
  - apply N. now apply (lock_token _ _ _ s O).
  - apply has_lock_shares in B. now rewrite (proj1 (Alone t T A) u U N) in B.
  - apply has_lock_shares in A. now rewrite (proj1 (Alone u U B) t T) in A by auto.
  - rewrite (proj1 (Alone t T A) u U N) in B. now destruct B.
Qed.

Definition keeps_value (s : state local) t : Prop :=
  let left := last_left (history s) in
  let owns := latest s Slot <= seen s t Slot /\
    (sleeps w = false -> has_lock (local_of s t) = true -> latest s Word <= seen s t Word) in
  let vacant := message_in (content_of s Slot) = None in
  match phase_in s t with
  | Outside => hand s t = None
  | InSlot k => owns /\ hand s t = None /\ content_of s Slot = Holds left /\ level_of left = k
  | InHand k => owns /\ hand s t = Some left /\ vacant /\ level_of left = k
  | WithCaller => owns /\ hand s t = None /\ vacant
  end.

Definition value_is_free (s : state local) : Prop :=
  content_of s Slot = Holds (last_left (history s)) /\
  is_free_at (newest s Word) (level_of (last_left (history s))) = true /\
  latest s Slot <= published s Word Slot.

Definition nobody_inside (s : state local) : Prop :=
  forall t, (t < n)%nat -> phase_in s t = Outside.

Definition value_is_kept (s : state local) : Prop :=
  (forall t, (t < n)%nat -> keeps_value s t) /\ (nobody_inside s -> value_is_free s).

Section Step.
Context (s : state local) (t : thread) (e : event) (next : local) (offer : level -> Z).
Context (T : (t < n)%nat) (O : orderly w highest n s) (L : lawful w highest n s t e next).
Context (K : value_is_kept s).
Notation s' := (after s t e next offer).

Lemma others_hands u : u <> t -> hand s' u = hand s u.
Proof.
  intros. clear - H. destruct e; try destruct gives; try destruct hands_over; cbn;
    now rewrite ?set_for_other.
Qed.

Lemma others_are_outside u : phase_in s t <> Outside \/ phase_of next <> Outside ->
  (u < n)%nat -> u <> t -> phase_in s u = Outside.
Proof.
  intros [Before|After] U N; [now apply (one_inside s t)|].
  rewrite <- (set_for_other (local_of s) t u next N).
  apply (one_inside s' t); auto using orderly_after. cbn. now rewrite set_for_self.
Qed.

Lemma allocated : accessed e <> None \/ e = Frees -> is_freed s = false.
Proof.
  intros A. apply (not_yet_freed P stage_of s t (owners_counted _ _ _ s O) T).
  destruct L as [_ _ Arc]. destruct A as [A| ->]; [|now right; apply Arc].
  apply uses_arc_cases in Arc. tauto.
Qed.

Lemma last_has_seen l : stage_of (local_of s t) = Last -> latest s l <= seen s t l.
Proof. intros. apply (last_is_alone _ _ s (owners_counted _ _ _ s O) t T). now left. Qed.

(** A step by a thread that is outside and stays so, or by one that wakes early. *)
Definition is_aside : Prop :=
  harmless P s t e /\ hand s' t = hand s t /\ content_of s' Slot = content_of s Slot /\
  last_left (history s') = last_left (history s) /\ written e <> Some Slot /\
  (written e = Some Word -> sleeps w = true) /\
  Z.land (newest s' Word) 3 = Z.land (newest s Word) 3 /\
  published s Word Slot <= published s' Word Slot.

Lemma outside_is_aside : phase_in s t = Outside -> phase_of next = Outside -> is_aside.
Proof.
  intros From To. pose proof (proj1 K t T) as Hand. unfold keeps_value in Hand.
  rewrite From in Hand.
  destruct (the_rules _ _ _ _ _ _ (obeys_rules _ _ _ _ _ _ _ L)) as
    (_ & _ & Event & _ & _ & Phase & _).
  unfold is_aside. cbn [after memory_of]. rewrite (newest_after w _ _ _ _ Event).
  pose proof allocated as Allocated. pose proof (obeys_arc _ _ _ _ _ _ _ L) as Arc.
  unfold phase_rule in Phase. rewrite From, To in Phase. clear - Hand Event Phase Allocated Arc T O.
  destruct e; try destruct gives; try destruct hands_over; try destruct l; try discriminate Event;
    destruct Phase as [[=]|Phase]; try discriminate Phase.
  all: try (rewrite unwritten_published by easy).
  all: cbn [harmless data_of after data_after hand content_of history last_left written word_after];
    rewrite ?set_for_self; repeat split; try easy; try (apply Allocated; now left); auto.
  - now apply andb_prop in Phase.
  - now apply andb_prop in Phase as [_ ?%Z.eqb_eq].
  - now apply modifies_passes_on.
  - intros. apply last_has_seen, Arc.
Qed.

Lemma kept_aside : is_aside -> phase_of next = phase_in s t ->
  has_lock next = has_lock (local_of s t) -> value_is_kept s'.
Proof.
  intros (_ & Hand & Content & Left & NotSlot & NotWord & Bits & Published) Phase Lock.
  destruct (unwritten s t e Slot eq_refl NotSlot) as [Latest _].
  assert (Same : forall u, phase_in s' u = phase_in s u /\ hand s' u = hand s u /\
                           has_lock (local_of s' u) = has_lock (local_of s u)).
  { intros u. pose proof (others_hands u). cbn [after local_of]. is_mover u t; auto. }
  split.
  - intros u U. pose proof (proj1 K u U) as Keeps. unfold keeps_value in *.
    destruct (Same u) as (-> & -> & ->). rewrite Content, Left. cbn [after memory_of].
    rewrite Latest.
    pose proof (views_grow s t e u Slot). pose proof (views_grow s t e u Word).
    assert (sleeps w = false -> latest (memory_after s t e) Word = latest s Word).
    { intros. apply unwritten; [easy|]. intros ?%NotWord. congruence. }
    destruct (phase_in s u); [easy|..]; (split; [|easy]); destruct Keeps as [[? ?] _];
      (split; [lia|intuition lia]).
  - intros Nobody. destruct (proj2 K) as (? & ? & ?).
    { intros u U. rewrite <- (Nobody u U). symmetry. apply Same. }
    unfold value_is_free, is_free_at. rewrite Content, Left, Bits. repeat split; auto.
    cbn [after memory_of] in *. lia.
Qed.

(** A step by the one thread that is inside, or is entering. *)
Definition is_kept_by_mover : Prop :=
  harmless P s t e /\ keeps_value s' t /\ (phase_of next = Outside -> value_is_free s').

Lemma kept_by_mover : phase_in s t <> Outside \/ phase_of next <> Outside ->
  is_kept_by_mover -> value_is_kept s'.
Proof.
  intros Inside (_ & Keeps & Free). split.
  - intros u U. destruct (Nat.eq_dec u t) as [->|N]; [easy|].
    pose proof (proj1 K u U) as Hand. unfold keeps_value in *. rewrite others_hands by easy.
    cbn [after local_of]. rewrite set_for_other by easy.
    now rewrite others_are_outside in * by easy.
  - intros Nobody. apply Free. specialize (Nobody t T). cbn in Nobody.
    now rewrite set_for_self in Nobody.
Qed.

Lemma entering k : phase_in s t = Outside -> phase_of next = InSlot k ->
  phase_rule w (local_of s t) (newest s Word) e next = true ->
  event_rule w (newest s Word) e next = true -> is_kept_by_mover.
Proof.
  intros From To Phase Event. destruct (proj2 K) as (Content & Level & Published).
  { intros u U. destruct (Nat.eq_dec u t) as [->|]; [easy|].
    apply others_are_outside; auto. right. congruence. }
  pose proof (proj1 K t T) as Hand. pose proof allocated as Allocated.
  unfold is_kept_by_mover, keeps_value, phase_rule in *. cbn [after local_of memory_of data_of].
  rewrite set_for_self, From, To in *.
  clear - T O Content Level Published Hand Allocated Phase Event.
  destruct e; try discriminate Phase; try destruct gives; try destruct hands_over;
    try destruct l; try discriminate; split_ands;
    (split; [try apply Allocated; now try left|split; [|easy]]);
    (split; [|cbn; eauto using free_at_one_level]).
  1, 2: split;
    [auto using stays_up_to_date, last_has_seen, peeking_is_last|now destruct (has_lock next)].
  pose proof (modifies_passes_on s t Word o v eq_refl Slot) as (_ & Learns & _).
  pose proof (modifies_appends s t Word o v eq_refl) as [Appends _].
  pose proof (writer_knows s t (Modifies Word o v) Word) as Knows. cbv zeta in Knows.
  rewrite (proj1 (unwritten s t (Modifies Word o v) Slot eq_refl ltac:(easy))).
  split; [|lia]. specialize (Learns H). lia.
Qed.

Lemma moving_inside : phase_in s t <> Outside -> phase_of next <> Outside ->
  phase_rule w (local_of s t) (newest s Word) e next = true ->
  event_rule w (newest s Word) e next = true -> is_kept_by_mover.
Proof.
  intros From To Phase Event. pose proof (proj1 K t T) as Keeps. pose proof allocated as Allocated.
  pose proof (stays_up_to_date s t e Slot) as OnSlot.
  pose proof (stays_up_to_date s t e Word) as OnWord.
  pose proof (obeys_arc _ _ _ _ _ _ _ L) as Arc. pose proof last_has_seen as Last.
  unfold is_kept_by_mover, keeps_value, phase_rule in *. cbn [after local_of memory_of data_of].
  rewrite set_for_self. cbv zeta in *. set (m := memory_after s t e) in *. clearbody m.
  clear - From To Phase Event Keeps Allocated OnSlot OnWord Arc Last.
  destruct (phase_in s t); [easy|..]; destruct e; try discriminate Phase;
    try destruct gives; try destruct hands_over; try destruct l; try discriminate;
    destruct (phase_of next); try easy.
  all: apply andb_prop in Phase as [<-%same_level_eq Lock];
    try apply eqb_prop in Lock; try apply negb_true_iff in Lock.
  all: destruct Keeps as ([? KnowsWord] & Hand & Keeps);
    try (pose proof (proj1 Keeps) as Content; apply proj2 in Keeps).
  all: cbn; unfold set_at; cbn [same]; rewrite ?set_for_self, ?Hand, ?Content; cbn.
  all: repeat split; intros; auto; try congruence; try (apply Allocated; now auto);
    try (apply Allocated; now left); try (apply OnWord, KnowsWord; congruence).
  apply Last, Arc.
Qed.

Lemma leaving : phase_in s t <> Outside -> phase_of next = Outside ->
  phase_rule w (local_of s t) (newest s Word) e next = true ->
  event_rule w (newest s Word) e next = true -> is_kept_by_mover.
Proof.
  intros From To Phase Event. pose proof (proj1 K t T) as Keeps. pose proof allocated as Allocated.
  pose proof (stays_up_to_date s t e Slot) as OnSlot. cbv zeta in OnSlot.
  unfold is_kept_by_mover, keeps_value, value_is_free, phase_rule in *.
  cbn [after local_of memory_of data_of].
  rewrite set_for_self, (newest_after w _ _ _ _ Event), To in *.
  clear - From Phase Event Keeps Allocated OnSlot.
  destruct (phase_in s t); [easy|..]; destruct e; try discriminate Phase;
    try destruct gives; try destruct hands_over; try destruct l; try discriminate;
    destruct Keeps as ([Slot' Word'] & Hand & Content & <-); specialize (OnSlot Slot');
    cbn [event_rule] in Event; split_ands; cbn [harmless data_after];
    repeat split; auto; try (apply Allocated; now left).
  - apply Word'; [now apply negb_true_iff|easy].
  - etransitivity; [exact OnSlot|now apply stores_passes_on].
  - etransitivity; [exact OnSlot|now apply modifies_passes_on].
Qed.

Lemma value_stays_kept : harmless P s t e /\ value_is_kept s'.
Proof.
  destruct (the_rules _ _ _ _ _ _ (obeys_rules _ _ _ _ _ _ _ L)) as
    (_ & _ & Event & _ & _ & Phase & _).
  assert (Aside : is_aside -> phase_of next = phase_in s t -> has_lock next = has_lock (local_of s t) ->
                  harmless P s t e /\ value_is_kept s').
  { intros A. split; [apply A|now apply kept_aside]. }
  assert (Mover : phase_in s t <> Outside \/ phase_of next <> Outside -> is_kept_by_mover ->
                  harmless P s t e /\ value_is_kept s').
  { intros ? M. split; [apply M|now apply kept_by_mover]. }
  destruct Phase as [Early|Phase].
  { pose proof (is_possible _ _ _ _ _ _ _ L) as Same. rewrite Early in Same.
    destruct Same as [_ Same].
    apply Aside; try now rewrite Same. unfold is_aside. now rewrite Early. }
  destruct (outside_or_not (local_of s t)) as [From|From], (outside_or_not next) as [To|To].
  - apply Aside; [now apply outside_is_aside|congruence|now rewrite !outside_has_no_lock].
  - apply Mover; [auto|]. destruct (enters_by_the_slot _ _ _ _ _ Phase From To) as [k ?].
    now apply (entering k).
  - apply Mover, leaving; auto.
  - apply Mover, moving_inside; auto.
Qed.

End Step.

Lemma value_is_always_kept s : reachable P s -> value_is_kept s.
Proof. apply by_lawful_steps; [easy|]. intros. now apply value_stays_kept. Qed.

Lemma lock_is_safe : safe P.
Proof.
  apply safe_if_harmless. intros s t R T.
  eapply whatever_weaken, step_is_lawful; auto using always_orderly.
  intros e next L. apply (value_stays_kept s t e next (fun _ => 0));
    auto using always_orderly, value_is_always_kept.
Qed.

Lemma found_as_left : is_found_as_left P.
Proof.
  intros s t op r m earlier R. revert t op r m earlier. revert s R.
  refine (by_induction P _ _ _); [easy|]. intros s t offer R Before T.
  eapply whatever_weaken, step_is_lawful; auto using always_orderly. intros e next L.
  destruct (value_stays_kept s t e next offer) as [Harmless _];
    auto using always_orderly, value_is_always_kept.
  pose proof (proj1 (value_is_always_kept s R) t T) as Keeps. clear L.
  destruct e; try destruct gives; try destruct hands_over; try exact Before; try easy.
  intros ? ? ? ? ? [= _ _ _ <- <-]. cbn in Harmless. unfold keeps_value in Keeps.
  assert (Hand : hand s t = None \/ hand s t = Some (last_left (history s))) by
    (destruct (phase_in s t); tauto).
  destruct Hand as [Hand|Hand]; rewrite Hand in *; [easy|]. injection Harmless as <-.
  now destruct (last_left _).
Qed.

End Value.
