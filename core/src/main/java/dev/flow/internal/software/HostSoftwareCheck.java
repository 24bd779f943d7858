package dev.flow.internal.software;

import dev.flow.internal.files.FileDigestCache;
import dev.flow.internal.files.FileDigests;
import dev.flow.internal.model.software.ResultSoftwareAndCost;
import dev.flow.internal.model.software.SoftwareItem;
import dev.flow.internal.model.software.SoftwareRecord;
import dev.flow.internal.process.SearchPath;
import dev.flow.internal.settings.SettingKeys;
import dev.flow.internal.settings.SoftwarePolicy;
import dev.flow.internal.store.Plan;
import dev.flow.internal.store.StoredFormats;
import dev.flow.internal.store.folder.SoftwareRecordFolder;
import dev.flow.internal.value.Digest;
import dev.flow.internal.value.Value;
import dev.flow.spi.Task;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Instant;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.Predicate;
import java.util.stream.Stream;

/**
 * Checks the software of results against what this host has.
 *
 * <p>For example, 412 results of {@code align} name one record, which lists bwa and samtools. The
 * first of them has both programs looked up on the task's {@code PATH}, and hashed. The other 411
 * get the same answer from memory. A program that this host cannot find at all is not checked.
 */
public final class HostSoftwareCheck implements SoftwareCheck {
  private static final String LOST_RECORD = "the record of its software";

  private final Plan plan;
  private final SoftwarePolicy policy;
  private final Records records;
  private final FileDigests digests;
  private final TaskEnvironmentProbe probe;
  private final Map<Digest, List<String>> verdicts = new ConcurrentHashMap<>();

  /** Where the records of software are kept. */
  public interface Records {
    Optional<Value> find(Digest id);

    /** Keeps a record for this run and later ones. A dry run keeps nothing. */
    void save(Value record);
  }

  /** A record of software, with its task in the present plan. */
  private record Usage(Task task, List<SoftwareItem> items) {
    Stream<SoftwareItem> ofKind(SoftwareItem.Kind kind) {
      return items.stream().filter(item -> item.kind() == kind);
    }
  }

  public HostSoftwareCheck(
      Plan plan, Records records, FileDigestCache digestCache, TaskEnvironmentProbe probe) {
    this.plan = plan;
    this.policy = plan.settings().get(SettingKeys.SOFTWARE);
    this.records = records;
    this.digests = new FileDigests(digestCache);
    this.probe = probe;
  }

  @Override
  public List<String> changedNames(ResultSoftwareAndCost use) {
    return isKnownUnchanged(use)
        ? List.of()
        : use.records().stream()
            .flatMap(id -> changedNamesIn(id).stream())
            .distinct()
            .sorted()
            .toList();
  }

  @Override
  public boolean isKnownUnchanged(ResultSoftwareAndCost use) {
    for (Digest id : use.records()) {
      if (!List.of().equals(verdicts.get(id))) {
        return false;
      }
    }
    return true;
  }

  @Override
  public synchronized void noteExecutedOnNode(ResultSoftwareAndCost use, Instant started) {
    for (Digest id : use.records()) {
      // A program that was replaced since may have been replaced on the node too.
      records.find(id).stream()
          .flatMap(document -> usageIn(document).stream())
          .flatMap(
              usage ->
                  changesInCommands(
                      usage,
                      file -> !new ProgramReplacementCheck(file).isReplacedSince(started, false)))
          .filter(change -> change.before().filter(SoftwareRecordWriter::wasStable).isPresent())
          .forEach(change -> records.save(change.toHostView(id)));
      verdicts.remove(id);
    }
  }

  private synchronized List<String> changedNamesIn(Digest id) {
    List<String> known = verdicts.get(id);
    if (known != null) {
      return known;
    }
    Optional<Value> document = records.find(id);
    // The run has to stand on its own, if its manifest is lost.
    document.ifPresent(records::save);
    List<String> names =
        policy == SoftwarePolicy.IGNORE
            ? List.of()
            : document
                .map(
                    found ->
                        usageIn(found).stream()
                            .flatMap(this::changesIn)
                            .filter(
                                change -> !isRecorded(change.toHostView(id)) && !isAccepted(change))
                            .map(SoftwareChange::name)
                            .toList())
                .orElse(policy == SoftwarePolicy.RERUN ? List.of(LOST_RECORD) : List.of());
    verdicts.put(id, names);
    return names;
  }

  private boolean isAccepted(SoftwareChange change) {
    Value equality = change.toEquality();
    if (policy == SoftwarePolicy.ACCEPT) {
      records.save(equality);
      return true;
    }
    return isRecorded(equality);
  }

  private boolean isRecorded(Value record) {
    Optional<Value> found = records.find(SoftwareRecordFolder.idOf(record));
    found.ifPresent(records::save);
    return found.isPresent();
  }

  private Stream<SoftwareChange> changesIn(Usage usage) {
    return Stream.concat(
        changesInCommands(usage, any -> true),
        SoftwareChange.between(usage.items(), plan.softwareOf(usage.task().name()).items())
            .stream());
  }

  private Stream<SoftwareChange> changesInCommands(Usage usage, Predicate<Path> counts) {
    return Stream.concat(changedPrograms(usage, counts), changedModules(usage));
  }

  private Stream<SoftwareChange> changedPrograms(Usage usage, Predicate<Path> counts) {
    ProgramDescriber describer =
        new ProgramDescriber(
            plan.workingDir(), plan.softwareOf(usage.task().name()).condaPrefix(), digests);
    return usage
        .ofKind(SoftwareItem.Kind.PROGRAM)
        .filter(program -> !describer.lacksEnvironmentOf(program))
        .flatMap(
            program ->
                locate(program, usage.task())
                    .filter(counts)
                    .map(file -> describer.describe(program.name(), file, program.isFromPath()))
                    .filter(now -> !now.isSameAs(program))
                    .map(now -> new SoftwareChange(Optional.of(program), Optional.of(now)))
                    .stream());
  }

  private Stream<SoftwareChange> changedModules(Usage usage) {
    return usage
        .ofKind(SoftwareItem.Kind.MODULE)
        .flatMap(
            module ->
                EnvironmentModuleComparison.replacementOf(
                    module, probe.environmentOf(usage.task()).loadedModules())
                    .map(now -> new SoftwareChange(Optional.of(module), Optional.of(now)))
                    .stream());
  }

  /** The file that the task would run now in place of a program. */
  private Optional<Path> locate(SoftwareItem program, Task task) {
    if (!program.isFromPath()) {
      return Optional.of(plan.workingDir().resolve(program.name())).filter(Files::isRegularFile);
    }
    return probe
        .environmentOf(task)
        .searchPath()
        .flatMap(path -> SearchPath.find(program.name(), path, plan.workingDir()))
        .or(() -> SearchPath.find(program.path(), "", plan.workingDir()));
  }

  /** Empty if the plan has no such task. */
  private Optional<Usage> usageIn(Value document) {
    SoftwareRecord record = StoredFormats.readRecord(SoftwareRecord.class, document);
    return plan.graph().tasks().stream()
        .filter(task -> task.name().equals(record.task()))
        .findFirst()
        .map(task -> new Usage(task, record.items()));
  }
}
