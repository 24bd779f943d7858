package dev.flow.internal.files;

import dev.flow.internal.model.AttemptOutcome;
import dev.flow.internal.value.Value;
import java.util.List;

/** Finds and checks the files of earlier results, for one run. Any thread may use it. */
public interface CachedResultFileChecker {

  /**
   * Checks a result's files. From now on, no other run frees those that are there.
   *
   * @param checksContent false to find only where the files are, and whether they have been freed
   */
  FileCheckOutcome verify(AttemptOutcome.Succeeded result, boolean checksContent);

  /** How the run directory has come from each of its former places to where it is now. */
  List<ProjectMove> moves();

  /** An argument as it was before a move. */
  Value beforeMove(Value argument, ProjectMove move);
}
