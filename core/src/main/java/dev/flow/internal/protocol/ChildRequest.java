package dev.flow.internal.protocol;

import dev.flow.internal.model.ChildSpec;
import dev.flow.internal.value.Digest;
import java.util.Optional;

/** What a running attempt wants of its dispatcher. Hearing one twice changes nothing. */
public sealed interface ChildRequest {
  /** Starts a child, or finds the one that has this id. */
  record Start(Digest child, ChildSpec spec) implements ChildRequest {}

  /** The attempt has dealt with the child's failure, or does not want it any more. */
  record Release(Digest child) implements ChildRequest {}

  /**
   * It is blocked until a {@link Reply}.
   *
   * @param wanted empty if the end of any child will do
   * @param heard as the last answer had it
   */
  record Wait(int number, Optional<Digest> wanted, Reply.Bookmark heard) implements ChildRequest {}
}
