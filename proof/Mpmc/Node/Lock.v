(** The node's transitions, and what the state lock passes from each holder to the next. *)

From Secrsl Require Export Mpmc.Knowing Mpmc.Node.Protocol.

#[global] Arguments memory_after : simpl never.

Definition holds (x : local) : bool := match stage_of x with Outside => false | _ => true end.
Definition is_a_cell l : Prop := l = place \/ l = entry.

(** No read-modify-write by [t] can land before a store that it has not seen. *)
Definition cannot_overtake (m : memory) t l : Prop :=
  forall i, seen m t l <= i < latest m l -> by_store m l (i + 1) = false.

Section Transitions.
Context (may_sleep : bool).

Inductive transition (m : memory) (t : thread) (x : local) : event -> local -> Prop :=
| locks : stage_of x = Outside -> newest m state_lock = UNLOCKED ->
    transition m t x (Modifies state_lock Acquire CLAIMED) (go Entering x)
| unlocks q : stage_of x = Holding q -> transition m t x (Stores state_lock Release UNLOCKED)
      (go Outside x)
| fails_to_lock i : transition m t x (Reads state_lock Relaxed i) x
| enters (v := newest m queue) : stage_of x = Entering ->
    transition m t x (Numbers queue v) (go (Holding (v =? 1)) x)
| touches l v : is_a_cell l -> claim_of x = Back \/ stage_of x = Holding true ->
    transition m t x (Numbers l v) x
| resets : stage_of x = Holding false -> claim_of x = Back ->
    transition m t x (Stores Word Release ENQUEUED) (go Linking x)
| links : stage_of x = Linking -> claim_of x = Back ->
    transition m t x (Numbers queue 1) (claiming Enqueued (go (Holding true) x))
| unlinks : stage_of x = Holding true -> transition m t x (Numbers queue 0) (go Unlinked x)
| swaps : stage_of x = Unlinked -> may_sleep = true ->
    transition m t x (Modifies Word Release COMPLETED)
               (Local (Holding false) (claim_of x) (owes_a_wake x || has_sleeper (newest m Word)))
| stores : stage_of x = Unlinked -> may_sleep = false ->
    transition m t x (Stores Word Release COMPLETED) (go (Holding false) x)
| takes_back : stage_of x = Holding false \/ stage_of x = Unlinked -> claim_of x = Enqueued ->
    transition m t x Decided (claiming Back (go (Holding false) x))
| finds_it_completed i : stage_of x = Outside -> claim_of x = Enqueued ->
    seen m t Word <= i <= latest m Word ->
    is_completed (value m Word i) = true -> transition m t x (Reads Word Acquire i) (claiming Back x)
| polls_in_vain i : claim_of x = Enqueued -> transition m t x (Reads Word Acquire i) x
| announces : claim_of x = Enqueued -> may_sleep = true ->
    transition m t x (Modifies Word Acquire (Z.lor (newest m Word) SLEEPER)) x
| falls_asleep : claim_of x = Enqueued -> may_sleep = true -> owes_a_wake x = false ->
    newest m Word = SLEEPER ->
    transition m t x (FallsAsleep Word) x
| stays_awake : claim_of x = Enqueued -> transition m t x (StaysAwake Word) x
| stops_sleeping : transition m t x WakesEarly x
| wakes : stage_of x = Outside -> transition m t x (WakesAll Word) (Local Outside (claim_of x) false)
| frees : stage_of x = Outside -> claim_of x = Back ->
    transition m t x (Numbers Word FREED) (claiming NoWaiter x).

Lemma each_move_is_a_transition threads (s : state local) t (x := local_of s t) :
  (forall i, i < latest s state_lock -> by_store s state_lock (i + 1) = true ->
    value s state_lock i = CLAIMED) ->
  (may_sleep = true -> claim_of x = Enqueued \/ stage_of x = Unlinked -> cannot_overtake s t Word) ->
  whatever (node may_sleep threads) s t (transition s t x).
Proof.
  intros Lock Ordered. unfold whatever. destruct (asleep_on s t); [apply stops_sleeping|].
  cbn [actions node]. fold x. clearbody x. unfold code, without_the_lock, complete.
  destruct (stage_of x) as [| |[]| |] eqn:Stage; [destruct (owes_a_wake x) eqn:Owes|..];
    destruct (claim_of x) eqn:Claim; destruct may_sleep eqn:Sleeps;
    cbn [fold_right however touch unlock take_back only_if modified]; repeat apply conj;
      try exact I; intros;
    try match goal with
        | Late : _ /\ by_store _ state_lock _ = true |- _ => destruct Late as [[_ ?] ?];
            rewrite Lock in * by assumption; discriminate
        | Late : _ /\ by_store _ _ _ = true |- _ => destruct Late as [? Late];
            rewrite Ordered in Late by auto; discriminate
        | |- context [is_completed ?v] => destruct (is_completed v) eqn:?
        end;
    try solve [rewrite <- ?Claim; econstructor; unfold is_a_cell; eauto].
Qed.

Record is_a_lock (m : memory) (locals : thread -> local) : Prop := {
  holder_has_claimed t : holds (locals t) = true -> newest m state_lock = CLAIMED /\
    knows m t state_lock;
  one_holder t u : holds (locals t) = true -> holds (locals u) = true -> t = u;
  only_claims_are_released i :
    i < latest m state_lock -> by_store m state_lock (i + 1) = true ->
      value m state_lock i = CLAIMED }.

Lemma effect_on_the_lock m t x e next : transition m t x e next ->
  written e <> Some state_lock /\ holds next = holds x \/
  e = Modifies state_lock Acquire CLAIMED /\ newest m state_lock = UNLOCKED /\ holds next = true \/
  e = Stores state_lock Release UNLOCKED /\ holds x = true /\ holds next = false.
Proof.
  unfold holds. destruct 1 as [|? Stage| |? Stage|? ? [-> | ->]|Stage|Stage|Stage|Stage|Stage
      |[Stage|Stage]| | | | | | |Stage|];
    rewrite ?Stage; auto; left; now split.
Qed.

Lemma holds_the_same (locals : thread -> local) t next u :
  holds next = holds (locals t) -> holds (set_for locals t next u) = holds (locals u).
Proof. unfold set_for. now destruct (Nat.eqb_spec u t) as [->|]. Qed.

Lemma stays_a_lock m locals t e next : is_a_lock m locals -> transition m t (locals t) e next ->
  is_a_lock (memory_after m t e) (set_for locals t next).
Proof.
  intros [Claimed One Released] [[Unwritten Same]
      |[(-> & Free & Holds)|(-> & Held & Left)]]%effect_on_the_lock.
  - destruct (unwritten m t e state_lock eq_refl Unwritten) as [Latest Values]. split.
    + intros u. rewrite holds_the_same, unwritten_newest by easy. intros []%Claimed.
      auto using still_knows.
    + intros u v. rewrite !holds_the_same by easy. apply One.
    + intros i. rewrite Latest, (proj1 (Values i)), (proj2 (proj2 (Values _))). apply Released.
  - assert (Only : forall u, holds (set_for locals t next u) = true -> u = t).
    { intros u. unfold set_for. destruct (Nat.eqb_spec u t); [easy|]. intros [Taken _]%Claimed.
      now rewrite Free in Taken. }
    destruct (modifies_appends m t state_lock Acquire CLAIMED eq_refl) as
        (Latest & Newest & Values). split.
    + intros u ->%Only. auto using knows_what_it_wrote.
    + now intros u v ->%Only ->%Only.
    + intros i. rewrite Latest, (proj1 (Values i)), (proj2 (Values _)).
      destruct (Z.eqb_spec (i + 1) (latest m state_lock + 1)),
        (Z.eqb_spec i (latest m state_lock + 1)); try easy.
      intros. apply Released; [lia|easy].
  - assert (Nobody : forall u, holds (set_for locals t next u) <> true).
    { intros u. unfold set_for. destruct (Nat.eqb_spec u t); [congruence|auto]. }
    destruct (stores_appends m t state_lock Release UNLOCKED eq_refl) as (Latest & _ & Values).
    split; [now intros u ?%Nobody|now intros u v ?%Nobody|].
    intros i. rewrite Latest, (proj1 (Values i)), (proj2 (Values _)).
    destruct (Z.eqb_spec i (latest m state_lock + 1)); [lia|].
    destruct (Z.eq_dec i (latest m state_lock)) as [->|].
    + intros _ _. now apply (Claimed t).
    + destruct (Z.eqb_spec (i + 1) (latest m state_lock + 1)); [lia|]. intros.
      apply Released; [lia|easy].
Qed.

(** Whoever holds the lock, now or later, has seen write [n] to [l]. *)
Definition lock_has (m : memory) (locals : thread -> local) l (n : Z) : Prop :=
  (newest m state_lock = UNLOCKED -> n <= published m state_lock l) /\
  forall t, holds (locals t) = true -> n <= seen m t l.

Lemma lock_gains m locals t l n : is_a_lock m locals -> holds (locals t) = true -> n <= seen m t l ->
  lock_has m locals l n.
Proof.
  intros [Claimed One _] Holds Seen. split; [now destruct (Claimed t Holds) as [-> _]|].
  intros u Too. now rewrite (One u t).
Qed.

Lemma lock_keeps m locals t e next l n : is_a_lock m locals -> transition m t (locals t) e next ->
  lock_has m locals l n -> lock_has (memory_after m t e) (set_for locals t next) l n.
Proof.
  intros Lock Step [Published Seen]. pose proof (stays_a_lock _ _ _ _ _ Lock Step) as Lock'.
  assert (Still : forall u, holds (locals u) = true -> n <= seen (memory_after m t e) u l).
  { intros u ?%Seen. eapply Z.le_trans, views_grow. assumption. }
  apply effect_on_the_lock in Step as [[Unwritten Same]|[(-> & Free & Holds)|(-> & Held & Left)]].
  - split; [now rewrite unwritten_newest, unwritten_published|]. intros u.
    rewrite holds_the_same by easy. apply Still.
  - apply (lock_gains _ _ t); [easy|now rewrite set_for_self|].
    eapply Z.le_trans; [now apply Published|].
    now apply (modifies_passes_on m t state_lock Acquire CLAIMED eq_refl l).
  - split; [intros _; eapply Z.le_trans; [apply Still, Held|now apply stores_passes_on]|].
    intros u. unfold set_for. destruct (Nat.eqb_spec u t); [congruence|apply Still].
Qed.

Definition is_guarded (m : memory) locals l : Prop := lock_has m locals l (latest m l).

Lemma stays_guarded m locals t e next l : is_a_lock m locals -> transition m t (locals t) e next ->
  is_memory l = true -> written e <> Some l \/ holds next = true ->
  is_guarded m locals l -> is_guarded (memory_after m t e) (set_for locals t next) l.
Proof.
  unfold is_guarded. intros Lock Step Memory Holder Guarded.
  destruct (written_or_not e l) as [Written|Unwritten].
  - destruct Holder; [contradiction|].
    apply (lock_gains _ _ t);
      [now apply stays_a_lock|now rewrite set_for_self|now apply knows_what_it_wrote].
  - rewrite (proj1 (unwritten m t e l Memory Unwritten)). now apply lock_keeps.
Qed.

(** * Whether the node is *lent*: in a queue, or in the hands of the lock's holder *)

Definition agrees (lent : bool) (in_queue : Z) (x : local) : Prop :=
  match stage_of x with
  | Outside => True
  | Entering => in_queue = Z.b2z lent
  | Holding is_queued => is_queued = lent /\ in_queue = Z.b2z lent
  | Linking => lent = false /\ claim_of x = Back
  | Unlinked => lent = true /\ in_queue = 0
  end.

Record is_agreed (m : memory) (locals : thread -> local) (lent : bool) : Prop := {
  each_agrees t : agrees lent (newest m queue) (locals t);
  queue_when_unlocked : newest m state_lock = UNLOCKED -> newest m queue = Z.b2z lent;
  queue_is_guarded : is_guarded m locals queue;
  one_owner t : claim_of (locals t) <> NoWaiter -> t = owner }.

Definition lent_after (x next : local) (lent : bool) : bool :=
  match stage_of x, stage_of next with Linking, Holding _ => true | Unlinked, Holding _ =>
    false | _, _ => lent end.

Lemma stays_agreed m locals lent t e next : is_a_lock m locals -> transition m t (locals t) e next ->
  is_agreed m locals lent ->
  is_agreed (memory_after m t e) (set_for locals t next) (lent_after (locals t) next lent).
Proof.
  intros Lock Step [Agree Unlocked Guarded Owner]. pose proof (Agree t) as Mine.
  pose proof (holder_has_claimed _ _ Lock t) as Claimed.
  assert (Effect :
    agrees (lent_after (locals t) next lent) (newest (memory_after m t e) queue) next /\
    (newest (memory_after m t e) state_lock = UNLOCKED ->
     newest (memory_after m t e) queue = Z.b2z (lent_after (locals t) next lent)) /\
    (written e <> Some queue \/ holds next = true) /\
    (holds (locals t) = true \/ written e <> Some queue /\ lent_after (locals t) next lent = lent) /\
    (claim_of next <> NoWaiter -> claim_of (locals t) <> NoWaiter)).
  { rewrite !newest_after by reflexivity. clear - Step Mine Claimed Unlocked.
    unfold agrees, lent_after, holds in *. generalize dependent (locals t). intros x Step.
    destruct Step as [Stage|? Stage| |v Stage|? ? [-> | ->]|Stage|Stage|Stage|Stage|Stage
        |[Stage|Stage]|? Stage| | | | | |Stage|Stage];
      try subst v; cbn [stage_of claim_of go claiming same written]; rewrite ?Stage;
      try destruct (stage_of x); intros Mine Claimed; try destruct (Claimed eq_refl) as [-> _];
      try (rewrite Mine; destruct lent); intuition (discriminate || congruence || now subst). }
  destruct Effect as (Agrees & Unlocked' & Holder & Others & Claim).
  split; [|easy|now apply stays_guarded|].
  - intros u. unfold set_for. destruct (Nat.eqb_spec u t) as [|Other]; [easy|].
    destruct Others as [Holds|[Unwritten ->]]; [|now rewrite unwritten_newest].
    pose proof (fun Too => one_holder _ _ Lock u t Too Holds) as Same.
    unfold agrees, holds in Same |- *.
    destruct (stage_of (locals u)); [exact I|now destruct Other; apply Same..].
  - intros u. unfold set_for. destruct (Nat.eqb_spec u t) as [->|]; auto.
Qed.

End Transitions.
