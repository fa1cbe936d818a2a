(** Litmus tests of the memory model: what it must allow, and what it must forbid. *)

From Secrsl Require Import Litmus.Program.

Notation x := Word (only parsing).
Notation y := Flag (only parsing).
Notation z := Status (only parsing).

(** * Message passing *)

Definition message_passing (publish receive : ordering) :=
  [[store x Relaxed 1; store y publish 1]; [load y receive; load x Relaxed]].

Theorem a_message_can_arrive : can_find (message_passing Release Acquire) [1; 1].
Proof. by_search. Qed.
Theorem an_acquire_sees_what_was_released : ~ can_find (message_passing Release Acquire) [1; 0].
Proof. by_search. Qed.
Theorem a_relaxed_store_publishes_nothing : can_find (message_passing Relaxed Acquire) [1; 0].
Proof. by_search. Qed.
Theorem a_relaxed_load_receives_nothing : can_find (message_passing Release Relaxed) [1; 0].
Proof. by_search. Qed.

Definition passing_a_cell (publish receive : ordering) :=
  program [[write_plain Slot 1; store y publish 1]; [go_on_if y receive 1; read_plain Slot]].

Theorem a_released_cell_has_no_race : safe (passing_a_cell Release Acquire).
Proof. by_search. Qed.
Theorem a_cell_races_without_the_release : can_commit (passing_a_cell Relaxed Acquire) DataRace.
Proof. by_search. Qed.
Theorem a_cell_races_without_the_acquire : can_commit (passing_a_cell Release Relaxed) DataRace.
Proof. by_search. Qed.

Definition passing_it_on (middle : ordering) :=
  [[store x Relaxed 1]; [load x Relaxed; store y middle 1]; [load y Acquire; load x Relaxed]].

Theorem a_release_passes_on_what_was_read : ~ can_find (passing_it_on Release) [1; 1; 0].
Proof. by_search. Qed.
Theorem a_relaxed_store_passes_nothing_on : can_find (passing_it_on Relaxed) [1; 1; 0].
Proof. by_search. Qed.

(** * Store buffering *)

Theorem both_stores_can_be_missed :
  can_find [[store x Release 1; load y Acquire]; [store y Release 1; load x Acquire]] [0; 0].
Proof. by_search. Qed.

Definition meeting (o : ordering) :=
  [[store x Relaxed 1; increment z o; load y Relaxed];
   [store y Relaxed 1; increment z o; load x Relaxed]].

Theorem the_later_of_two_updates_sees_the_earlier : ~ can_find (meeting AcqRel) [0; 0; 1; 0].
Proof. by_search. Qed.
Theorem relaxed_updates_order_nothing_else : can_find (meeting Relaxed) [0; 0; 1; 0].
Proof. by_search. Qed.

Theorem readers_can_disagree_on_independent_writes :
  can_find [[store x Release 1]; [store y Release 1];
            [load x Acquire; load y Acquire]; [load y Acquire; load x Acquire]] [1; 0; 1; 0].
Proof. by_search. Qed.

(** * Coherence *)

Definition reading_twice :=
  [[store x Relaxed 1; store x Relaxed 2]; [load x Relaxed; load x Relaxed]].

Theorem reads_can_skip_a_write : can_find reading_twice [0; 2].
Proof. by_search. Qed.
Theorem reads_never_go_back : ~ can_find reading_twice [2; 1].
Proof. by_search. Qed.
Theorem a_thread_sees_its_own_write : ~ can_find [[store x Relaxed 1; load x Relaxed]] [0].
Proof. by_search. Qed.
Theorem no_update_is_lost : ~ can_find [[increment x Relaxed]; [increment x Relaxed]] [0; 0].
Proof. by_search. Qed.
Theorem one_cas_wins : ~ can_find [[cas x Relaxed 0 1]; [cas x Relaxed 0 2]] [0; 0].
Proof. by_search. Qed.

Theorem a_cas_can_fail_on_a_stale_value :
  can_find [[store x Relaxed 1; store y Relaxed 1]; [load y Relaxed; cas x AcqRel 1 2]] [1; 0].
Proof. by_search. Qed.
Theorem a_failed_cas_receives_nothing :
  can_find [[store x Relaxed 1; store y Release 1]; [cas y Acquire 5 6; load x Relaxed]] [1; 0].
Proof. by_search. Qed.

(** * Release sequences *)

Definition through (own others : list instruction) :=
  [[store x Relaxed 1; store y Release 1] ++ own; others; [load y Acquire; load x Relaxed]].

Theorem an_update_can_follow_a_release : can_find (through [] [cas y Relaxed 1 2]) [1; 2; 1].
Proof. by_search. Qed.
Theorem an_update_continues_a_release : ~ can_find (through [] [cas y Relaxed 1 2]) [1; 2; 0].
Proof. by_search. Qed.
Theorem a_store_ends_a_release :
  can_find (through [] [go_on_if y Relaxed 1; store y Relaxed 2]) [2; 0].
Proof. by_search. Qed.
Theorem even_the_releasers_own_store_ends_it : can_find (through [store y Relaxed 2] []) [2; 0].
Proof. by_search. Qed.

(** * Frees *)

Definition freeing (leave : ordering) :=
  program [[load x Relaxed; store y leave 1]; [go_on_if y Acquire 1; free]].

Theorem a_free_can_follow_a_release : safe (freeing Release).
Proof. by_search. Qed.
Theorem an_unordered_free_is_early : can_commit (freeing Relaxed) EarlyFree.
Proof. by_search. Qed.
Theorem a_late_access_is_caught : can_commit (program [[free]; [load x Relaxed]]) UseAfterFree.
Proof. by_search. Qed.

(** * Where the model is not C11

    C11 may order two writes against the order in which they ran. The model only appends, so it
    calls each such chance an error, and a safe protocol has none. *)

Theorem unordered_stores_are_an_error :
  can_commit (program [[store x Relaxed 1]; [store x Relaxed 2]]) UnorderedWrite.
Proof. by_search. Qed.

(** The store runs first, so the error here is the update's. *)
Theorem an_update_before_an_unseen_store_is_an_error :
  can_commit (program [[store x Relaxed 1; store y Relaxed 1];
                       [go_on_if y Relaxed 1; increment x Relaxed]]) UnorderedWrite.
Proof. by_search. Qed.

(** C11 allows this. Like RC11, the model does not, and that is trusted. *)
Theorem there_is_no_load_buffering :
  ~ can_find [[load x Relaxed; store y Relaxed 1]; [load y Relaxed; store x Relaxed 1]] [1; 1].
Proof. by_search. Qed.
