package dev.flow.internal.engine.files;

import dev.flow.internal.files.WorkFolderDependenceCheck;
import dev.flow.internal.model.AttemptOutcome;
import dev.flow.internal.store.folder.WorkFolder;
import dev.flow.internal.value.FileRef;
import java.util.Collections;
import java.util.HashSet;
import java.util.List;
import java.util.Set;

/**
 * Passes {@link ReuseConditions#places} on from children to their callers. A caller that has a
 * child write an index beside its input holds only for that copy of the input, as the child does.
 */
public final class ChildReuseConditionPropagator {
  private final Set<WorkFolder> folders = new HashSet<>();

  /** Takes in the inputs of a child whose result rests on their folders. */
  public void add(List<FileRef> inputs) {
    folders.addAll(WorkFolderDependenceCheck.foldersOf(inputs));
  }

  /**
   * Adds the condition to a caller's result, if a child rests on the folder of one of its inputs.
   */
  public AttemptOutcome.Succeeded applyTo(AttemptOutcome.Succeeded result, List<FileRef> inputs) {
    return folders.isEmpty()
            || Collections.disjoint(folders, WorkFolderDependenceCheck.foldersOf(inputs))
        ? result
        : WorkFolderDependenceCheck.tie(result, inputs);
  }
}
