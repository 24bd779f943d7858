package dev.flow.run;

import dev.flow.internal.provenance.ExecutionArchive;
import dev.flow.internal.provenance.ExecutionFinder;
import dev.flow.internal.store.RunListEntry;
import dev.flow.internal.store.folder.RunFolder;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Function;
import java.util.function.Predicate;

/** Divides the runs into those that {@code flow gc} removes and those that it keeps. */
final class RunRemovalSelection {
  private final List<RunListEntry> toRemove = new ArrayList<>();
  private final List<RunFolder> kept = new ArrayList<>();
  private final Map<String, String> reasonsByRun = new LinkedHashMap<>();
  private final ExecutionFinder inRemoved = new ExecutionFinder(() -> List.copyOf(toRemove));
  private int keptRunsChecked;

  RunRemovalSelection(List<RunListEntry> runs, Predicate<RunListEntry> isCandidate) {
    for (RunListEntry run : runs) {
      if (isCandidate.test(run)) {
        toRemove.add(run);
      } else {
        kept.add(run.folder());
      }
    }
  }

  List<RunFolder> toRemove() {
    return toRemove.stream().map(RunListEntry::folder).toList();
  }

  List<RunFolder> kept() {
    return List.copyOf(kept);
  }

  /** Why each spared candidate is kept, by its id. */
  Map<String, String> reasonsByRun() {
    return new LinkedHashMap<>(reasonsByRun);
  }

  /** Looks only in the runs that are to be removed. */
  ExecutionFinder finder() {
    return inRemoved;
  }

  /** Spares the runs that there is a reason to keep, and those whose calls a kept run needs. */
  void spareNeededRuns(Function<RunFolder, Optional<String>> reasonToKeep) {
    toRemove().forEach(run -> reasonToKeep.apply(run).ifPresent(why -> spare(run, why)));
    // The list grows, since a spared run may need others in turn.
    while (keptRunsChecked < kept.size() && !toRemove.isEmpty()) {
      RunFolder user = kept.get(keptRunsChecked++);
      ExecutionArchive.runsWithChildrenOf(user, inRemoved)
          .forEach(run -> spare(run, "it holds the calls behind a result of " + user.id()));
    }
  }

  void spare(RunFolder run, String why) {
    if (toRemove.removeIf(each -> each.folder().equals(run))) {
      kept.add(run);
      reasonsByRun.put(run.id().text(), why);
      inRemoved.exclude(run);
    }
  }
}
