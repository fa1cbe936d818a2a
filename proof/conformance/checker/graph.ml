(** A thread of an extracted protocol, as a graph that is built as far as it is walked. *)

open Extracted

type node = {
  state : string;  (** the whole local state *)
  step : string;  (** what coverage counts of it, without counters and other numbers *)
  moves : move list Lazy.t;
}

and move = {
  did : string;  (** as a trace has it *)
  kind : string;  (** the same, without its numbers *)
  is_recorded : bool;
  next : node Event.next;
}

(** A protocol with its parameters filled in. *)
type t = { first_node : int -> node; first_value : string -> int option }

let step_of = function
  | Node (_, step :: _) -> step
  | _ -> invalid_arg "a local state's first field is its step"

let remembered table key compute =
  match Hashtbl.find_opt table key with
  | Some known -> known
  | None ->
      let fresh = compute () in
      Hashtbl.add table key fresh;
      fresh

(** [counted] picks the part of a local state that coverage tells apart. *)
let of_protocol ?(has_drop = false) ?(counted = step_of) protocol spell =
  let nodes = Hashtbl.create 1024 in
  let rec node thread local =
    let spelled = spell local in
    let state = Event.show spelled in
    remembered nodes (thread, state) @@ fun () ->
    let offers () =
      List.concat_map (Event.offers ~has_drop) (protocol.actions (Event.nat_of_int thread) local)
    in
    let step = Event.show_without_numbers (counted spelled) in
    { state; step; moves = lazy (List.map (move thread) (offers ())) }
  and move thread { Event.words; is_recorded; next } =
    let line show = String.concat " " (List.map show words) in
    let next =
      match next with
      | To local -> Event.To (node thread local)
      | Finding next ->
          let found = Hashtbl.create 8 in
          Finding (fun value -> remembered found value (fun () -> node thread (next value)))
    in
    { did = line Event.show; kind = line Event.show_without_numbers; is_recorded; next }
  in
  let first_value name =
    List.find_opt (fun l -> Event.show (spell_location l) = name) Event.atomics
    |> Option.map (fun l -> Event.int_of_z (protocol.first_value l))
  in
  { first_node = (fun t -> node t (protocol.first_local (Event.nat_of_int t))); first_value }
