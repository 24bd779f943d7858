package dev.flow.internal.runtime;

import static java.util.stream.Collectors.joining;

import dev.flow.State;
import dev.flow.internal.cache.ManifestCache;
import dev.flow.internal.model.AttemptOutcome;
import dev.flow.internal.model.CallId;
import dev.flow.internal.model.IndexedResult;
import dev.flow.internal.model.TaskRecord;
import dev.flow.internal.model.software.ResultSoftwareAndCost;
import dev.flow.internal.settings.SettingKeys;
import dev.flow.internal.settings.SoftwarePolicy;
import dev.flow.internal.software.HostSoftwareCheck;
import dev.flow.internal.software.SoftwareCheck;
import dev.flow.internal.software.TaskEnvironmentProbe;
import dev.flow.internal.store.Plan;
import dev.flow.internal.store.RunListEntry;
import dev.flow.internal.store.StoreException;
import dev.flow.internal.store.db.ResultQuery;
import dev.flow.internal.store.db.RunReader;
import dev.flow.internal.store.folder.RunFolder;
import dev.flow.internal.store.folder.SoftwareRecordFolder;
import dev.flow.internal.text.DebugLog;
import dev.flow.internal.value.Digest;
import dev.flow.spi.Task;
import java.nio.file.Files;
import java.time.Duration;
import java.util.Comparator;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.TreeMap;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/**
 * Tells the user what changed software will cost, before anything is executed. The dispatcher could
 * not, since it looks a call up only once the calls upstream have run. So this counts the results
 * of the run directory's latest runs.
 */
final class ChangedSoftwareNotice {
  private static final int MAX_RUNS = 10;

  private final Plan plan;
  private final ManifestCache manifest;
  private final SoftwareCheck check;
  private final Map<CallId, ResultSoftwareAndCost> outdated = new HashMap<>();
  private final Set<CallId> current = new HashSet<>();

  private record Cost(long calls, Duration coreTime) {
    Cost plus(Cost other) {
      return new Cost(calls + other.calls, coreTime.plus(other.coreTime));
    }
  }

  private ChangedSoftwareNotice(
      Plan plan, List<RunFolder> runs, ManifestCache manifest, TaskEnvironmentProbe probe) {
    this.plan = plan;
    this.manifest = manifest;
    this.check =
        new HostSoftwareCheck(
            plan, new RunSoftwareRecords(Optional.empty(), runs, manifest), manifest, probe);
  }

  static void print(
      Plan plan, ManifestCache manifest, TaskEnvironmentProbe probe, HostEnvironment host) {
    if (plan.settings().get(SettingKeys.SOFTWARE) != SoftwarePolicy.RERUN
        || !plan.policy().verify()) {
      return;
    }
    List<RunFolder> inRunDir = RunFolder.in(plan.runDir());
    List<RunFolder> runs =
        (inRunDir.isEmpty() && Files.exists(host.manifestPath(plan.settings()))
                ? manifest.previousRun(plan.graph().name()).stream()
                : inRunDir.stream())
            .filter(run -> new SoftwareRecordFolder(run).exists())
            .sorted(Comparator.comparingLong(run -> -run.database().toFile().lastModified()))
            .limit(MAX_RUNS)
            .toList();
    if (!runs.isEmpty()) {
      new ChangedSoftwareNotice(plan, runs, manifest, probe)
          .describe(runs)
          .ifPresent(host.warnings());
    }
  }

  private Optional<String> describe(List<RunFolder> runs) {
    if (runs.stream()
        .flatMap(
            run ->
                new SoftwareRecordFolder(run).ids().stream().filter(id -> isRecordOfTask(run, id)))
        .distinct()
        .allMatch(id -> check.changedNames(ResultSoftwareAndCost.of(List.of(id))).isEmpty())) {
      return Optional.empty();
    }
    Set<String> open =
        plan.graph().tasks().stream()
            .filter(task -> task.caching().shared())
            .map(Task::name)
            .filter(task -> !plan.policy().forced().contains(task))
            .collect(Collectors.toCollection(HashSet::new));
    runs.forEach(run -> compare(run, open));
    Map<String, Cost> costs = new TreeMap<>();
    outdated
        .values()
        .forEach(
            use ->
                check
                    .changedNames(use)
                    .forEach(name -> costs.merge(name, new Cost(1, use.coreTime()), Cost::plus)));
    return costs.isEmpty()
        ? Optional.empty()
        : Optional.of(
            costs.entrySet().stream()
                    .map(each -> describe(each.getKey(), each.getValue()))
                    .collect(joining(" "))
                + " Those run again, with any calls whose freed files they need. If the change does not affect the results, keep them with --set cache.software=accept.");
  }

  private static boolean isRecordOfTask(RunFolder run, Digest id) {
    return new SoftwareRecordFolder(run)
        .find(id)
        .flatMap(record -> record.component("task"))
        .isPresent();
  }

  /**
   * Takes in a run's results, after those of newer runs.
   *
   * @param open the tasks that no newer run has completed
   */
  private void compare(RunFolder run, Set<String> open) {
    try (RunReader reader = RunReader.open(run)) {
      RunListEntry entry = reader.entry(run);
      for (TaskRecord task :
          entry.workflow().equals(plan.graph().name()) ? entry.tasks() : List.<TaskRecord>of()) {
        boolean isOpen = open.contains(task.name());
        reader.forEachSuccess(
            task.name(),
            result -> compare(new CallId(task.name(), result.index()), result, isOpen));
        if (task.state() == State.SUCCEEDED && task.gaps() == 0) {
          open.remove(task.name());
        }
      }
    } catch (StoreException unreadable) {
      DebugLog.log("run %s is left out of the cost of changed software: %s", run.id(), unreadable);
    }
  }

  /**
   * A call costs nothing if it also has a result of the present software, as after a switch back.
   */
  private void compare(CallId call, IndexedResult result, boolean isOpen) {
    ResultSoftwareAndCost use = result.success().conditions().software();
    if (use.isEmpty() || current.contains(call)) {
      return;
    } else if (check.changedNames(use).isEmpty()
        || othersUnderKeyOf(result).anyMatch(this::isOfPresentSoftware)) {
      current.add(call);
      outdated.remove(call);
    } else if (isOpen) {
      outdated.putIfAbsent(call, use);
    }
  }

  private boolean isOfPresentSoftware(AttemptOutcome.Succeeded result) {
    return check.changedNames(result.conditions().software()).isEmpty();
  }

  private Stream<AttemptOutcome.Succeeded> othersUnderKeyOf(IndexedResult result) {
    Digest key = result.success().key();
    return Stream.concat(
        manifest
            .find(new ResultQuery(List.of(key), result.index(), result.index()))
            .find(key, result.index())
            .stream(),
        manifest.findReplaced(key, result.index()).stream());
  }

  private static String describe(String name, Cost cost) {
    return "%s changed: %d %s, which took %s."
        .formatted(
            name, cost.calls(), cost.calls() == 1 ? "call" : "calls", describe(cost.coreTime()));
  }

  private static String describe(Duration coreTime) {
    if (coreTime.toHours() >= 2) {
      return coreTime.toHours() + " core-hours";
    } else if (coreTime.toMinutes() >= 2) {
      return coreTime.toMinutes() + " core-minutes";
    }
    return coreTime.toSeconds() >= 2
        ? coreTime.toSeconds() + " core-seconds"
        : "under 2 core-seconds";
  }
}
