(** Finds the transitions of the protocols that no trace takes.

    A transition is a step, an action and the next step, for one kind of thread and one way of
    waiting. They are listed by trying every action of every state that a trace came to, as though
    it found each value that any trace found there. That lists some that no run can take. *)

open Graph
module Values = Set.Make (Int)

(** What has been seen of one protocol with its parameters. *)
type t = {
  visited : (string * string, node) Hashtbl.t;  (** by kind of thread, and state *)
  mutable values : (string * Values.t) list;  (** by location *)
}

let taken : (string, unit) Hashtbl.t = Hashtbl.create 1024
let create () = { visited = Hashtbl.create 1024; values = [] }

let transition who node move next =
  String.concat "" [ who; ": "; node.step; " -["; move.kind; "]-> "; next.step ]

let note_move seen who node move next =
  Hashtbl.replace seen.visited (who, node.state) node;
  Hashtbl.replace seen.visited (who, next.state) next;
  Hashtbl.replace taken (transition who node move next) ()

let location_in did = List.nth (String.split_on_char ' ' did) 1

(** Zero stands in if nothing was found there, so that the action is still listed. *)
let values_at seen location =
  Option.value (List.assoc_opt location seen.values) ~default:(Values.singleton 0)

let note_event seen { Event.did; found } =
  found |> Option.iter @@ fun value ->
  let location = location_in did in
  let known = values_at seen location in
  if not (Values.mem value known) then
    seen.values <- (location, Values.add value known) :: List.remove_assoc location seen.values

let untaken_from seen who node =
  let transitions move =
    let nexts =
      match move.next with
      | To next -> [ next ]
      | Finding next ->
          List.map next (Values.elements (values_at seen (location_in move.did)))
    in
    List.map (transition who node move) nexts
  in
  List.concat_map transitions (Lazy.force node.moves)
  |> List.filter (fun name -> not (Hashtbl.mem taken name))

(** Those that start where a trace has been. Any others lie beyond one of these. *)
let untaken all_seen =
  let add seen (who, _) node missed = untaken_from seen who node @ missed in
  List.concat_map (fun seen -> Hashtbl.fold (add seen) seen.visited []) all_seen
  |> List.sort_uniq compare
