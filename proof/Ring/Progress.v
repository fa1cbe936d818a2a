(** An end that is in a call always has an action. *)

From Secrsl Require Export Ring.Calls.

Section Progress.
Context {S : setting}.

(** [Pausing] has an action for a poll only if the poll is the receiver's, under [Park]. *)
Definition polls_rightly t (op : operation) : Prop := op = Poll -> t = receiver /\ sleeps w = true.

Lemma only_a_parking_receiver_polls : forall {s t me other}, situation s t me other ->
  polls_rightly t (call me).
Proof.
  refine (by_sides _ _ _); [easy|]. intros s t me other e next offer _ [_ Leads _ _] Mine Theirs.
  split; [clear Theirs|easy]. revert Leads Mine. unfold polls_rightly. each_step; now auto.
Qed.

Lemma no_end_is_stuck : never_stuck the_ring.
Proof.
  apply never_stuck_if_it_has_actions. intros s t R T.
  assert (End : is_end t) by (cbn in T; red; lia). pose proof (situation_of s t R End) as Now.
  rewrite (proj1 (history_tells_where Now)).
  pose proof (only_a_parking_receiver_polls Now) as Polls. clear Now.
  destruct (local_of s t) as [[] op ? ?]; try discriminate.
  destruct op; try discriminate. destruct Polls as [-> Park]; [easy|]. cbn. now rewrite Park.
Qed.

End Progress.
