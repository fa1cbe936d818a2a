(** A ring's numbers: its indices, and the bits of a slot's word. The other proofs need no
    arithmetic but sums. *)

From Secrsl Require Export Ring.Knowledge Channel.Promises.
From Secrsl Require Export Ring.Protocol.

(** Every lemma of the ring is for any setting. *)
Class setting := { w : wait; needs_drop : bool; on_heap : bool; N : Z; has_room : 0 < N }.

Notation the_ring := (ring w needs_drop on_heap N).

(** Where the message with this number goes. *)
Notation word n := (WordOf (index N n)).
Notation slot n := (SlotOf (index N n)).
Notation waker n := (WakerOf (turn n)).

Lemma turns_alternate n : turn (n - 1) <> turn n.
Proof. unfold turn. rewrite Z.odd_sub. now destruct (Z.odd n). Qed.

Section Values.
Context {S : setting}.

Lemma index_wraps n : index N (n + N) = index N n.
Proof. unfold index. rewrite <- (Z.mul_1_l N) at 1. apply Z_mod_plus_full. Qed.

Lemma indices_differ a b : a <> b -> - N < a - b < N -> index N a <> index N b.
Proof.
  unfold index. intros Differ Near Same. pose proof has_room.
  pose proof (Z.div_mod a N). pose proof (Z.div_mod b N).
  destruct (Z.lt_trichotomy (a / N) (b / N)) as [?|[?|?]]; nia.
Qed.

Lemma every_index_comes from i : 0 <= i < N -> exists n, from <= n < from + N /\ index N n = i.
Proof.
  intros I. exists (from + (i - from) mod N).
  pose proof (Z.mod_pos_bound (i - from) N has_room). split; [lia|].
  unfold index. rewrite Zplus_mod_idemp_r, Zplus_minus. now apply Z.mod_small.
Qed.

Definition level_on (x : Z) : option level := level_in (value_of w x).
Definition owner (x : Z) : thread := if level_on x then receiver else sender.

(** [WATCHED] on a full slot means nothing. *)
Definition is_watched (x : Z) : bool := value_of w x =? WATCHED.

Definition legal (x : Z) : Prop :=
  existsb (Z.eqb x)
    (if sleeps w then flat_map (fun v => [v; v + SLEEPER]) [0; 1; 2; 4; 5; 6] else [0; 1; 2]) =
      true.

Definition says (x : Z) (k : option level) (watched sleeper : bool) : Prop :=
  legal x /\ level_on x = k /\ is_watched x = watched /\ has_sleeper x = sleeper.

Definition handed_level t (k : level) : option level := if is_sender t then Some k else None.
Definition handed_value t (k : level) : Z := if is_sender t then encode k else EMPTY.

Lemma a_handed_value_says t k : says (handed_value t k) (handed_level t k) false false.
Proof.
  unfold says, legal, level_on, is_watched, handed_value, handed_level.
  now destruct w, (is_sender t), k.
Qed.

Local Ltac each_value :=
  unfold says, legal, level_on, is_watched; intros (y & Among & ->%Z.eqb_eq)%existsb_exists;
  destruct w; cbn [sleeps flat_map app In] in Among;
  repeat destruct Among as [<-|Among]; try contradiction; now vm_compute.

Lemma announcing_says x : legal x -> sleeps w = true ->
  says (modified FetchOr x SLEEPER) (level_on x) (is_watched x) true.
Proof. each_value. Qed.

Lemma clearing_sleeper_says x : legal x ->
  says (modified FetchAnd x NOT_SLEEPER) (level_on x) (is_watched x) false.
Proof. each_value. Qed.

Lemma clearing_watched_says x : legal x ->
  says (modified FetchAnd x (U32_MAX - WATCHED)) (level_on x) false (has_sleeper x).
Proof. each_value. Qed.

Lemma setting_watched_says x : legal x -> sleeps w = true ->
  says (modified FetchOr x WATCHED) (level_on x) (is_none (level_on x)) (has_sleeper x).
Proof. each_value. Qed.

Lemma room_means_no_message x : legal x ->
  (Z.ldiff (value_of w x) WATCHED =? EMPTY) = is_none (level_on x).
Proof. each_value. Qed.

Lemma a_watched_slot_is_empty x : legal x ->
  is_watched x = true -> level_on x = None /\ sleeps w = true.
Proof. each_value. Qed.

Lemma only_park_has_sleepers x : legal x -> has_sleeper x = true -> sleeps w = true.
Proof. each_value. Qed.

Lemma a_sleeper_expects_the_same_level x : legal x -> sleeps w = true ->
  level_on (Z.lor (value_of w x) SLEEPER) = level_on x.
Proof. each_value. Qed.

Lemma a_sleeper_expects_its_bit x : has_sleeper (Z.lor x SLEEPER) = true.
Proof. unfold has_sleeper. rewrite Z.lor_spec. apply orb_true_r. Qed.

Lemma same_level_same_owner x y : level_on x = level_on y -> owner x = owner y.
Proof. unfold owner. now intros ->. Qed.

End Values.

Arguments index : simpl never.
Arguments turn : simpl never.
Arguments has_sleeper : simpl never.
Arguments is_closed : simpl never.
Arguments newest : simpl never.
Arguments memory_after : simpl never.
Arguments modified : simpl never.
Arguments Z.add : simpl never.
Arguments Z.sub : simpl never.
