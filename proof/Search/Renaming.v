(** A protocol may act in the same way when its values and local states are renamed.

    That is how a search that visits one round of a counter covers them all. *)

From Secrsl Require Export Model.Invariant.

Section Renaming.
Context {local : Type}.

Record renaming := { on_values : location -> Z -> Z; on_locals : local -> local }.

Definition unchanged : renaming := {| on_values _ x := x; on_locals l := l |}.
Definition followed_by (r r' : renaming) : renaming :=
  {| on_values l x := on_values r' l (on_values r l x);
     on_locals l := on_locals r' (on_locals r l) |}.

Section Actions.
Context (r : renaming).
Notation f := (on_values r).
Notation g := (on_locals r).

Definition goes_on_alike l (next next' : Z -> local) : Prop := forall x, next' (f l x) = g (next x).

(** [a'] is [a] with everything renamed. *)
Definition renames (a a' : action local) : Prop :=
  match a with
  | Decide next => a' = Decide (g next)
  | Call op k next => a' = Call op k (g next)
  | Return op result k next => a' = Return op result k (g next)
  | Discard k next => a' = Discard k (g next)
  | Load l o next => exists next', a' = Load l o next' /\ goes_on_alike l next next'
  | Store l o v next => a' = Store l o (f l v) (g next)
  | Modify l o m x next => exists x' next', a' = Modify l o m x' next' /\
      goes_on_alike l next next' /\ forall old, modified m (f l old) x' = f l (modified m old x)
  | Cas l o expected new won lost => exists lost',
      a' = Cas l o (f l expected) (f l new) (g won) lost' /\ goes_on_alike l lost lost'
  | Put l next => a' = Put l (g next)
  | Take l next => a' = Take l (g next)
  | Wipe l next => a' = Wipe l (g next)
  | ReadNumber l next => exists next', a' = ReadNumber l next' /\ goes_on_alike l next next'
  | WriteNumber l v next => a' = WriteNumber l (f l v) (g next)
  | Sleep l v next => a' = Sleep l (f l v) (g next)
  | Wake l w next => a' = Wake l w (g next)
  | Free next => a' = Free (g next)
  end.

Record is_a_symmetry (code : thread -> local -> list (action local)) : Prop := {
  keeps_values_apart : forall l x y, f l x = f l y -> x = y;
  renames_actions : forall t me, Forall2 renames (code t me) (code t (g me)) }.

End Actions.

Lemma unchanged_is_a_symmetry code : is_a_symmetry unchanged code.
Proof.
  split; [easy|]. intros t me. cbn. induction (code t me) as [|a]; constructor; [|easy].
  destruct a; cbn; repeat eexists.
Qed.

Lemma renaming_twice r r' a b c : renames r a b -> renames r' b c -> renames (followed_by r r') a c.
Proof.
  destruct a; cbn; unfold goes_on_alike; intros First; decompose [ex and] First; subst b; cbn;
    unfold goes_on_alike; intros Second; decompose [ex and] Second; subst c;
    repeat eexists; intros; congruence.
Qed.

Lemma symmetries_compose r r' code :
  is_a_symmetry r code -> is_a_symmetry r' code -> is_a_symmetry (followed_by r r') code.
Proof.
  intros [Apart First] [Apart' Second]. split; [cbn; eauto|]. intros t me. cbn.
  generalize (code t (on_locals r' (on_locals r me))), (Second t (on_locals r me)).
  induction (First t me); inversion 1; constructor; eauto using renaming_twice.
Qed.

End Renaming.

Arguments renaming : clear implicits.
