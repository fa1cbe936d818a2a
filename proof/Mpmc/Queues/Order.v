(** Messages leave in the order of their sends. [in_line] says so of the received and the dropped
    ones as one list, so what remains is that nothing is received after the first drop. *)

From Secrsl Require Export Mpmc.Queues.Closed.

Section Order.
Context (capacity : option nat).

Definition drops_come_last (events : list event) : Prop :=
  in_order capacity events = received_in_line capacity events ++ dropped events.

Lemma without_drops events : dropped events = [] -> drops_come_last events.
Proof.
  unfold drops_come_last. intros None. rewrite None, app_nil_r. revert None.
  unfold received_in_line, in_order, dropped, received, received_after_waiting.
  destruct (has_buffer capacity); (induction events as [|e earlier IH]; [easy|]); cbn;
    intros [->%IH Kept]%app_eq_nil; now destruct e.
Qed.

Lemma without_a_receive e events :
  received [e] = [] -> drops_come_last events -> drops_come_last (e :: events).
Proof.
  unfold drops_come_last, received_in_line, in_order, dropped, received, received_after_waiting.
  destruct (has_buffer capacity); cbn; intros None ->; destruct e; try easy;
    now rewrite ?app_nil_r, ?app_assoc.
Qed.

Lemma dropping_last s : drops_come_last (log s) -> drops_come_last (log (drop_all s)).
Proof.
  intros Last. destruct (drop_all_spec s) as (_ & _ & ->). rewrite <- map_rev.
  induction (rev (buffer s)); [easy|]. now apply without_a_receive.
Qed.

Lemma nothing_is_received_after_a_drop ops (s := after capacity ops) :
  dropped (log s) = [] \/ is_over s /\ drops_come_last (log s).
Proof.
  subst s. induction ops as [|op ops IH] using rev_ind; [now left|].
  unfold after. rewrite fold_left_app. fold (after capacity ops). cbn [fold_left].
  destruct IH as [None|[[Closed Empty] Last]].
  - assert (op = DropLastReceiver \/ op <> DropLastReceiver) as [->|Other]
      by (destruct op; auto; now right).
    + right. split; [apply the_last_receiver_ends_it|]. apply dropping_last, without_drops.
      destruct (is_closed _); [easy|]. rewrite <- None.
      now apply (only_the_last_receiver_drops capacity ops Close).
    + left. now rewrite only_the_last_receiver_drops.
  - right. apply and_assoc.
    apply (closed_induction capacity (fun b events => b = [] /\ drops_come_last events))
      with (later := [op]); try easy; intros m b events []; auto using without_a_receive.
Qed.

Lemma senders_are_served_in_turn ops : serves_senders_in_turn capacity (after capacity ops).
Proof.
  assert (Last : drops_come_last (log (after capacity ops))).
  { destruct (nothing_is_received_after_a_drop ops); [now apply without_drops|easy]. }
  destruct (always_adds_up capacity ops) as (? & ? & [_ _ Line]).
  now rewrite Last, app_nil_r, <- app_assoc in Line.
Qed.

Lemma the_order_is_kept ops : keeps_the_order capacity (after capacity ops).
Proof.
  eapply subsequence_trans; [apply senders_are_served_in_turn|].
  rewrite <- app_nil_r at 1. apply subsequence_app; [apply subsequence_refl|apply subsequence_nil].
Qed.

End Order.
