package dev.flow.internal.store;

import dev.flow.State;
import dev.flow.internal.value.Digest;
import dev.flow.internal.value.Value;
import java.util.Optional;

/** What a dispatcher writes down about its run. It can read back what is not yet committed. */
public interface Ledger {
  void save(TaskRecord task);

  void save(String task, Basis basis);

  void save(CallRecord call);

  void started(AttemptId id, Placement placement);

  void ended(AttemptId id, State state, Optional<Long> logEnd);

  /** The highest number among a call's attempts that have ended; 0 if none has. */
  int lastAttempt(String task, int index);

  /** The value of a call that has succeeded. */
  Value valueOf(String task, int index);

  /** Sets aside a success that no call is waiting for, in case a retry asks for it. */
  void keep(int index, Ending.Succeeded success);

  /** A success of this run from before its last retry. */
  Optional<Ending.Succeeded> kept(Digest key, int index);
}
