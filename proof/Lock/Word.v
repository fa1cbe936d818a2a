(** The word's bits always agree with the threads' states, so every step obeys the rules. *)

From Secrsl Require Export Lock.Rules.

Ltac split_ands :=
  repeat match goal with H : _ && _ = true |- _ => apply andb_prop in H as [? ?] end.

(** Splits on whether [u] is the thread that moved. *)
Ltac is_mover u t :=
  destruct (Nat.eq_dec u t) as [->|?];
  [rewrite ?set_for_self in *|rewrite ?(set_for_other _ t u) in * by assumption].

(** Splits a list of actions on the conditions that decide what is in it. *)
Ltac open_choices :=
  repeat match goal with
  | |- context [sleeps ?w] => destruct (sleeps w)
  | |- context [if ?condition then _ else []] => destruct condition
  | |- context [match ?k with Public => _ | Secret => _ end] => is_var k; destruct k
  end; cbn [map app].

Section Word.
Context (w : wait) (highest : level) (n : nat).
Notation P := (lock w highest n).

(** The bit is set exactly when one thread has what it stands for. *)
Definition token (has : local -> bool) (is_set : Z -> bool) (s : state local) : Prop :=
  (forall t u, (t < n)%nat -> (u < n)%nat ->
     has (local_of s t) = true -> has (local_of s u) = true -> t = u) /\
  (is_set (newest s Word) = true <-> exists t, (t < n)%nat /\ has (local_of s t) = true).

Record orderly (s : state local) : Prop := {
  all_well_formed : forall t, well_formed w highest (local_of s t) = true;
  all_words : forall i, is_word w highest (value s Word i) = true;
  stores_follow_claims : forall i, by_store s Word (i + 1) = true ->
    sleeps w = false /\ i < latest s Word /\ value s Word i = CLAIMED;
  lock_token : token has_lock is_held s;
  reservation_token : token has_reserved is_reserved s;
  owners_counted : counted P stage_of s;
  sleepers_wait : forall t l, asleep_on s t = Some l ->
    (t < n)%nat /\ l = Word /\ may_be_asleep (local_of s t) = true }.

Record lawful (s : state local) t e next : Prop := {
  is_possible : possible P s t e next;
  obeys_rules : rules w highest (local_of s t) (newest s Word) e next = true;
  obeys_arc : uses_arc (newest s Owners) (stage_of (local_of s t)) e (stage_of next) }.

Lemma the_rules me v e next : rules w highest me v e next = true ->
  well_formed w highest next = true /\ is_word w highest (word_after v e) = true /\
  event_rule w v e next = true /\ token_rule me v e next has_lock is_held = true /\
  token_rule me v e next has_reserved is_reserved = true /\
  (e = WakesEarly \/ phase_rule w me v e next = true) /\
  wake_rule me v e next = true /\ call_rule me e next = true.
Proof.
  unfold rules. rewrite !andb_true_iff. intros H. decompose [and] H. repeat split; auto.
  destruct e; auto.
Qed.

Lemma reserver_has_slept me : well_formed w highest me = true -> has_reserved me = true -> has_slept me = true.
Proof. unfold well_formed. intros F O. rewrite O in F. cbn in F. now split_ands. Qed.

Lemma slept_is_waiting me : well_formed w highest me = true -> has_slept me = true ->
  stage_of me = Sharing /\ is_busy me = true /\ forall v, owes_wake_up v me = true.
Proof.
  unfold well_formed, stage_of, is_busy, owes_wake_up. intros [_ F]%andb_prop S. rewrite S in *.
  destruct (at_ me); now rewrite ?andb_false_r in F.
Qed.

Lemma has_lock_shares me : has_lock me = true -> stage_of me = Sharing.
Proof. unfold has_lock, stage_of. now destruct (at_ me). Qed.

Section State.
Context (s : state local) (t : thread) (O : orderly s) (T : (t < n)%nat).

Lemma last_finds_no_token has is_set :
  token has is_set s ->
  (forall u, has (local_of s u) = true -> stage_of (local_of s u) = Sharing) ->
  stage_of (local_of s t) = Last -> is_set (newest s Word) = false.
Proof.
  intros [_ Token] Shares L. apply not_true_iff_false. intros (u & U & S%Shares)%Token.
  apply (nobody_is_last P stage_of s u (owners_counted s O) U t S T). now left.
Qed.

Lemma peeking_is_last me : is_peeking_level me = true -> stage_of me = Last.
Proof. unfold is_peeking_level, stage_of. now destruct (at_ me). Qed.

Lemma always_fits : fits (local_of s t) (newest s Word) = true.
Proof.
  unfold fits. rewrite !andb_true_iff, !implb_true_iff. repeat split.
  - intros. apply (lock_token s O). eauto.
  - intros. apply (reservation_token s O). eauto.
  - intros L%peeking_is_last.
    rewrite (last_finds_no_token _ _ (lock_token s O)),
            (last_finds_no_token _ _ (reservation_token s O)); auto using has_lock_shares.
    intros u ?. apply slept_is_waiting; auto using reserver_has_slept, all_well_formed.
Qed.

Lemma reads_are_readable i : seen s t Word <= i <= latest s Word ->
  In (value s Word i) (readable w highest (local_of s t) (newest s Word)).
Proof.
  intros I. unfold readable. destruct (is_peeking_level _) eqn:L; [left|apply is_word_in, O].
  destruct (last_is_alone _ _ s (owners_counted s O) t T) as [_ Sees];
    [auto using peeking_is_last|].
  specialize (Sees Word). unfold newest. f_equal. lia.
Qed.

Definition counts_only_to_one (a : action local) : Prop :=
  match a with
  | Modify Owners _ _ _ next => forall x, next x = next 1 \/ next x = next 2
  | _ => True
  end.

Lemma action_follows_rules a :
  counts_only_to_one a -> action_obeys w highest (local_of s t) (newest s Word) a = true ->
  however P s t a (fun e next => rules w highest (local_of s t) (newest s Word) e next = true).
Proof.
  destruct a; cbn [action_obeys however counts_only_to_one]; try easy; intros Count H.
  - destruct l; try easy. intros i I%reads_are_readable. exact (proj1 (forallb_forall _ _) H _ I).
  - destruct l; try easy; apply andb_prop in H as [A B]; split.
    + easy.
    + intros i [_ [? _]%(stores_follow_claims s O)]. congruence.
    + destruct (Count (newest s Owners)) as [-> | ->]; [exact A|exact B].
    + intros i [_ S]. now rewrite (count_is_never_stored _ _ s (owners_counted s O)) in S.
  - destruct l; try easy. apply andb_prop in H as [[NotClaimed Won]%andb_prop Lost]. repeat split.
    + intros E%Z.eqb_eq. now rewrite E in Won.
    + intros i I%reads_are_readable _. exact (proj1 (forallb_forall _ _) Lost _ I).
    + intros i [_ (_ & _ & ->)%(stores_follow_claims s O)] <-. discriminate NotClaimed.
  - destruct l; try easy. now destruct (Z.eqb_spec (newest s Word) expected).
  - destruct w0; [|easy]. apply andb_prop in H as [A B]. split; intros; [exact A|exact B].
Qed.

Lemma step_follows_rules :
  whatever P s t (fun e next => rules w highest (local_of s t) (newest s Word) e next = true).
Proof.
  pose proof (every_state_obeys _ _ _ (all_well_formed s O t)) as H. unfold state_obeys in H.
  rewrite (all_well_formed s O) in H. cbn [implb] in H.
  apply forallb_forall with (x := newest s Word) in H; [|apply is_word_in, O].
  rewrite always_fits in H. apply andb_prop in H as [Early H].
  unfold whatever. destruct (asleep_on s t); [easy|]. cbn [actions lock lock_with].
  assert (Count : Forall counts_only_to_one (lock_actions NoFlaw w highest (local_of s t))).
  { clear. unfold lock_actions, levels, only_if. destruct (at_ _); open_choices;
      repeat (apply Forall_cons; [try exact I|]); try apply Forall_nil.
    intros x. destruct (x =? 1); [left|right]; reflexivity. }
  induction Count; [easy|]. apply andb_prop in H as [? ?]. split; auto using action_follows_rules.
Qed.

Lemma step_follows_arc :
  whatever P s t
    (fun e next => uses_arc (newest s Owners) (stage_of (local_of s t)) e (stage_of next)).
Proof.
  pose proof (count_is_never_stored _ _ s (owners_counted s O)) as Never. clear O T.
  unfold whatever. destruct (asleep_on s t); [easy|]. cbn [actions lock lock_with].
  unfold lock_actions, levels, only_if, stage_of at 1. destruct (at_ _); open_choices;
    cbn [fold_right however exchange drop_arc uses_arc stage_of at_ afresh modified written accessed].
  all: repeat match goal with
       | |- _ /\ _ => split
       | |- forall _, _ => intro
       | H : _ /\ by_store _ Owners _ = true |- _ => rewrite Never in H; now destruct H
       end; try discriminate; auto.
  all: unfold stage_of; cbn [at_];
       repeat match goal with
       | |- context [match ?x with _ => _ end] =>
           lazymatch x with
           | context [match _ with _ => _ end] => fail
           | _ => destruct x; cbn [at_]
           end
       end; now repeat split.
Qed.

Lemma step_is_lawful : whatever P s t (lawful s t).
Proof.
  eapply whatever_weaken, (whatever_both _ _ _ _ _ (whatever_is_possible P s t)
    (whatever_both _ _ _ _ _ step_follows_rules step_follows_arc)).
  now intros e next (? & ? & ?).
Qed.

End State.

Lemma newest_after (m : memory) t e next : event_rule w (newest m Word) e next = true ->
  newest (memory_after m t e) Word = word_after (newest m Word) e.
Proof.
  intros Rule. destruct e; try (now apply unwritten_newest);
    destruct l; try discriminate; try (now apply unwritten_newest).
  - now apply stores_appends.
  - now apply modifies_appends.
Qed.

Lemma token_after has is_set s t e next offer : (t < n)%nat ->
  token has is_set s -> event_rule w (newest s Word) e next = true ->
  token_rule (local_of s t) (newest s Word) e next has is_set = true ->
  token has is_set (after s t e next offer).
Proof.
  intros T [Unique IsSet] Event. unfold token, token_rule. cbn [after local_of memory_of].
  rewrite (newest_after _ _ _ _ Event). destruct (eqb_spec (has (local_of s t)) (has next)).
  - intros <-%eqb_prop.
    assert (Same : forall u, has (set_for (local_of s) t next u) = has (local_of s u)).
    { intros u. now is_mover u t. }
    split; [intros a b; rewrite !Same; apply Unique|]. rewrite IsSet.
    split; intros [u ?]; exists u; now rewrite Same in *.
  - intros [Before%eqb_prop ->%eqb_prop]%andb_prop.
    assert (Only : forall u, (u < n)%nat -> has (set_for (local_of s) t next u) = true -> u = t).
    { intros u U H. is_mover u t; [easy|]. apply Unique; auto. rewrite <- Before. apply IsSet.
      eauto. }
    split; [intros a b A B ->%Only ->%Only; auto|]. split.
    + exists t. now rewrite set_for_self.
    + intros (u & U & H). now rewrite (Only u U H), set_for_self in H.
Qed.

Lemma writes_after (s : state local) t e next (m := memory_after s t e) : orderly s ->
  event_rule w (newest s Word) e next = true ->
  is_word w highest (word_after (newest s Word) e) = true ->
  (forall i, is_word w highest (value m Word i) = true) /\
  forall i, by_store m Word (i + 1) = true ->
    sleeps w = false /\ i < latest m Word /\ value m Word i = CLAIMED.
Proof.
  intros [_ Words Stores' _ _ _ _] Rule New. subst m.
  assert (Cases : written e <> Some Word \/ exists o v, e = Stores Word o v \/ e = Modifies Word o v).
  { destruct e; try (now left); destruct l; try discriminate; try (now left); eauto. }
  destruct Cases as [W|(o & v & [-> | ->])].
  - destruct (unwritten s t e Word eq_refl W) as [-> Same].
    split; intros i; destruct (Same i) as (-> & _); [easy|].
    destruct (Same (i + 1)) as (_ & _ & ->). auto.
  - destruct (stores_appends s t Word o v eq_refl) as (-> & _ & Old).
    apply andb_prop in Rule as [?%negb_true_iff ?%Z.eqb_eq].
    split; intros i; rewrite (proj1 (Old i)); [now destruct (i =? _)|]. rewrite (proj2 (Old _)).
    destruct (Z.eqb_spec (i + 1) (latest s Word + 1));
      [replace i with (latest s Word) by lia; intros _|intros (? & ? & ?)%Stores'];
      rewrite (proj2 (Z.eqb_neq _ _)); intuition lia.
  - destruct (modifies_appends s t Word o v eq_refl) as (-> & _ & Old).
    split; intros i; rewrite (proj1 (Old i)); [now destruct (i =? _)|]. rewrite (proj2 (Old _)).
    destruct (i + 1 =? _); [easy|]. intros (? & ? & ?)%Stores'.
    rewrite (proj2 (Z.eqb_neq _ _)); intuition lia.
Qed.

(** Whoever is asleep after a step was so before and has not moved, or has just fallen asleep. *)
Lemma asleep_after (s : state local) t e next u l : possible P s t e next ->
  sleepers_after (asleep_on s) t e u = Some l ->
  u <> t /\ asleep_on s u = Some l \/ u = t /\ e = FallsAsleep l.
Proof.
  destruct e; cbn; unfold set_for; try destruct (is_on _ _); try destruct (Nat.eqb_spec u sleeper);
    destruct (Nat.eqb_spec u t); intuition congruence.
Qed.

Lemma orderly_after s t e next offer :
  (t < n)%nat -> orderly s -> lawful s t e next -> orderly (after s t e next offer).
Proof.
  intros T O [Possible (Formed & New & Event & Lock & Reservation & _)%the_rules Arc].
  destruct (writes_after s t e next O Event New).
  split; auto using token_after, lock_token, reservation_token, counted_after, owners_counted;
    cbn [after local_of asleep_on].
  - intros u. is_mover u t; [easy|apply O].
  - intros u l [[? A]|[-> ->]]%(asleep_after _ _ _ _ _ _ Possible).
    + rewrite set_for_other by easy. now apply O.
    + rewrite set_for_self. destruct l; try discriminate. now apply andb_prop in Event.
Qed.

Lemma orderly_start : orderly (start P).
Proof.
  split; try easy; [now destruct w, highest| | |now apply counted_start];
    (split; [easy|split; [easy|now intros (t & _ & ?)]]).
Qed.

Lemma always_orderly s : reachable P s -> orderly s.
Proof.
  apply by_induction; [apply orderly_start|]. intros s' t offer _ O T.
  eapply whatever_weaken, step_is_lawful; auto using orderly_after.
Qed.

(** Induction over runs, knowing all of the above. *)
Lemma by_lawful_steps (I : state local -> Prop) :
  I (start P) ->
  (forall s t e next offer, (t < n)%nat -> orderly s -> lawful s t e next ->
     I s -> I (after s t e next offer)) ->
  forall s, reachable P s -> I s.
Proof.
  intros Start Step. apply by_induction; [easy|]. intros s t offer O%always_orderly Is T.
  eapply whatever_weaken, step_is_lawful; auto.
Qed.

End Word.
