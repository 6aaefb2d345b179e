; A van carries parcels along roads. Driving costs the road's length.
(define (domain delivery)
  (:requirements :strips :typing :action-costs)
  (:types place parcel)
  (:predicates (road ?from ?to - place) (van-at ?where - place)
               (lies ?what - parcel ?where - place) (rides ?what - parcel))
  (:functions (length ?from ?to - place) - number (total-cost) - number)
  (:action drive
    :parameters (?from ?to - place)
    :precondition (and (van-at ?from) (road ?from ?to))
    :effect (and (not (van-at ?from)) (van-at ?to) (increase (total-cost) (length ?from ?to))))
  (:action load
    :parameters (?what - parcel ?where - place)
    :precondition (and (van-at ?where) (lies ?what ?where))
    :effect (and (not (lies ?what ?where)) (rides ?what) (increase (total-cost) 1)))
  (:action unload
    :parameters (?what - parcel ?where - place)
    :precondition (and (van-at ?where) (rides ?what))
    :effect (and (not (rides ?what)) (lies ?what ?where) (increase (total-cost) 1))))
