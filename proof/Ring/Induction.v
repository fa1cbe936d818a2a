(** Induction over a ring's runs, as each end sees them: itself, and the other. *)

From Secrsl Require Export Ring.Steps.

Lemma twice (P : Prop) : P -> P /\ P.
Proof. auto. Qed.

Section Induction.
Context {S : setting}.

Lemma stays_sensible m t me e next : leads m t me e next -> sensible t (at_ next).
Proof. pose proof has_room. each_step; unfold is_failure; auto; lia. Qed.

Lemma writes_are_orderly m t me e next : leads m t me e next ->
  match e with
  | Modifies (WordOf _) _ x => legal x
  | Stores (WordOf _) _ x => legal x /\ sleeps w = false
  | Modifies _ _ _ => True
  | _ => match written e with Some (Status | WordOf _) => False | _ => True end
  end.
Proof. each_step; auto. Qed.

Lemma stays_orderly m t me e next :
  leads m t me e next -> orderly m -> orderly (memory_after m t e).
Proof.
  intros Write%writes_are_orderly [Legal Status Stores].
  destruct e; try (split; assumption); destruct l; try contradiction; split; try assumption;
    intros; unfold memory_after; cbn; unfold set_write; cbn;
    repeat destruct (_ =? _); auto; intuition congruence.
Qed.

Lemma a_move_leads (s : state local) m e next :
  event_of the_ring s m = Some (e, next) ->
  orderly s -> (forall t, sensible t (at_ (local_of s t))) ->
  leads s (who m) (local_of s (who m)) e next /\ (e = WakesEarly \/ asleep_on s (who m) = None).
Proof.
  intros E O Sensible. pattern e, next. apply (whatever_the_move _ _ _ _ _ _ E).
  intros T. assert (End : is_end (who m)) by (cbn in T; red; lia). specialize (Sensible (who m)).
  destruct (asleep_on s (who m)) eqn:Asleep.
  - unfold whatever. rewrite Asleep. destruct (local_of s _). repeat split; auto. constructor.
  - destruct (local_of s (who m)) as [p op k n] eqn:Me.
    apply (whatever_weaken _ _ _ (goes s (who m) op k n p)); [repeat split; auto|].
    unfold whatever. rewrite Asleep, Me. now apply every_action_goes.
Qed.

Lemma always_orderly s : reachable the_ring s ->
  orderly s /\ forall t, sensible t (at_ (local_of s t)).
Proof.
  revert s. apply by_moves.
  - split; [split|]; try easy. intros. apply (a_handed_value_says receiver Public).
  - intros s m e next _ [O Sensible] [Leads _]%a_move_leads; try easy.
    split; [now apply stays_orderly in Leads|]. intros t. cbn. unfold set_for.
    destruct (Nat.eqb_spec t (who m)) as [->|]; [now apply stays_sensible in Leads|easy].
Qed.

(** In a state that some run comes to, the end [t] is at [me], and its peer at [other]. *)
Record situation (s : state local) t (me other : local) : Prop := {
  is_reachable : reachable the_ring s;
  of_an_end : is_end t;
  where_i_am : local_of s t = me;
  where_the_other_is : local_of s (peer t) = other }.

Record moving (s : state local) t (me other : local) (e : event) (next : local) : Prop := {
  before :> situation s t me other;
  how :> leads s t me e next;
  is_awake : e = WakesEarly \/ asleep_on s t = None;
  afterwards offer : situation (after s t e next offer) t next other }.

Lemma peer_differs t : peer t <> t.
Proof. now destruct t. Qed.

Lemma peer_of_peer t : is_end t -> peer (peer t) = t.
Proof. now intros [-> | ->]. Qed.

Lemma swap {s t me other} : situation s t me other -> situation s (peer t) other me.
Proof. intros [R [-> | ->] Me Other]; split; unfold is_end; auto. Qed.

Lemma situation_of s t : reachable the_ring s -> is_end t ->
  situation s t (local_of s t) (local_of s (peer t)).
Proof. now split. Qed.

Lemma newest_is_legal {s t me other} : situation s t me other ->
  forall i, legal (newest s (WordOf i)).
Proof. intros [[O _]%always_orderly _ _ _] i. apply O. Qed.

Lemma a_move_is_moving s m e next :
  reachable the_ring s -> event_of the_ring s m = Some (e, next) ->
  moving s (who m) (local_of s (who m)) (local_of s (peer (who m))) e next.
Proof.
  intros R E. destruct (always_orderly s R) as [O Sensible].
  destruct (a_move_leads s m e next E O Sensible) as [Leads Awake]. pose proof Leads as [End _].
  split; try easy. intros offer.
  split; [|easy|apply set_for_self|apply set_for_other, peer_differs].
  apply (reachable_step _ s (Move (who m) (choice m) (pick m) offer) _ R).
  unfold Machine.step. change (event_of _ s _) with (event_of the_ring s m). now rewrite E.
Qed.

Notation first := (Local Idle Drop Public 0).

(** For what is true of both ends alike. *)
Lemma by_sides (I : state local -> thread -> local -> local -> Prop) :
  (forall t, is_end t -> I (start the_ring) t first first) ->
  (forall s t me other e next offer (s' := after s t e next offer),
     moving s t me other e next -> I s t me other -> I s (peer t) other me ->
     I s' t next other /\ I s' (peer t) other next) ->
  forall s t me other, situation s t me other -> I s t me other.
Proof.
  intros Start Step s t me other [R T <- <-]. revert s R t T.
  refine (by_moves _ _ Start _). intros s m e next R Is M%a_move_is_moving; [|easy].
  destruct (Step _ _ _ _ _ _ (offer m) M (Is _ (of_an_end _ _ _ _ M))) as [Mine Theirs].
  all: destruct (of_an_end _ _ _ _ M) as [Who|Who]; rewrite Who in *.
  1, 2: apply Is; red; auto.
  all: now intros t [-> | ->].
Qed.

(** For what is not. The sender is at [a], and the receiver at [b]. *)
Lemma by_ends (I : state local -> local -> local -> Prop) :
  I (start the_ring) first first ->
  (forall s a b e next offer, moving s sender a b e next -> I s a b ->
     I (after s sender e next offer) next b) ->
  (forall s a b e next offer, moving s receiver b a e next -> I s a b ->
     I (after s receiver e next offer) a next) ->
  forall s a b, situation s sender a b -> I s a b.
Proof.
  intros Start Sender Receiver s a b Now.
  apply (by_sides (fun s t me other => t = sender -> I s me other)) with (t := sender); auto.
  intros ? t ? ? ? ? ? ? M ? ?.
  destruct (of_an_end _ _ _ _ M) as [-> | ->]; subst s'; now split; eauto.
Qed.

Lemma one_end_is_up_to_date {s t me other} : situation s t me other ->
  forall l, up_to_date s t l \/ up_to_date s (peer t) l.
Proof.
  intros [R T _ _] l.
  enough (up_to_date s sender l \/ up_to_date s receiver l) by (destruct T as [-> | ->]; tauto).
  revert s R. apply by_moves; [now left|]. intros s m e next R Known M%a_move_is_moving; [|easy].
  pose proof (writer_knows s (who m) e l) as Writer. cbv zeta in Writer.
  pose proof (views_grow s (who m) e sender l). pose proof (views_grow s (who m) e receiver l).
  unfold up_to_date in *. cbn. destruct (of_an_end _ _ _ _ M) as [Who|Who]; rewrite Who in *; lia.
Qed.

End Induction.

Arguments is_reachable {S s t me other}.
Arguments where_i_am {S s t me other}.
Arguments where_the_other_is {S s t me other}.
Arguments is_awake {S s t me other e next}.
Arguments of_an_end {S s t me other}.
Arguments afterwards {S s t me other e next}.
Arguments how {S s t me other e next}.
