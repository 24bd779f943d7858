package dev.flow.internal.provenance;

import dev.flow.FlowException;
import dev.flow.internal.files.DiskFileStamper;
import dev.flow.internal.files.FileDigestCache;
import dev.flow.internal.files.publish.PublishTarget;
import dev.flow.internal.files.publish.PublishTargetResolver;
import dev.flow.internal.runtime.HostEnvironment;
import dev.flow.internal.settings.PublishSettings;
import dev.flow.internal.store.FileOperations;
import dev.flow.internal.store.Plan;
import dev.flow.internal.store.RunListEntry;
import dev.flow.internal.store.StoreException;
import dev.flow.internal.store.folder.RunFolder;
import dev.flow.internal.value.FileRef;
import dev.flow.internal.value.ValueTransforms;
import dev.flow.spi.Task;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.EnumMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/**
 * Finds the call that made a file: by the file's path, or by its content if it was published or
 * copied.
 */
final class ProducingCallFinder {
  private final Path file;
  private final boolean exists;
  private final HostEnvironment host;
  private final FileDigestCache digestCache = FileDigestCache.inMemory();

  /**
   * The calls of one run that made such a file.
   *
   * @param calls the likeliest first
   */
  record Match(SucceededCallReader run, List<SucceededCallInfo> calls, boolean isByContentAlone) {}

  /** How sure it is that a call made the file; the surest first. */
  private enum Evidence {
    PLACE,
    NAME_AND_CONTENT,
    CONTENT
  }

  ProducingCallFinder(Path file, HostEnvironment host) {
    this.file = file;
    this.exists = Files.exists(file);
    this.host = host;
  }

  /**
   * Looks first in the runs whose run directory holds the file, and otherwise keeps to the given
   * order.
   */
  Match findIn(List<RunListEntry> runs) {
    return runs.stream()
        .sorted(Comparator.comparing(run -> !file.startsWith(run.folder().runDir())))
        .flatMap(run -> findIn(run.folder()).stream())
        .findFirst()
        .orElseThrow(
            () ->
                new FlowException(
                    exists
                        ? "no run has made a file with the content of %s. It may be an input or have been edited, its task may not return it, or its run may have been removed. For a call, use flow why RUN TASK[:CALL]."
                            .formatted(file)
                        : "%s does not exist, and no run has freed such a file. Give a file, or RUN and TASK[:CALL]."
                            .formatted(file)));
  }

  private Optional<Match> findIn(RunFolder folder) {
    try {
      SucceededCallReader run = new SucceededCallReader(folder);
      DiskFileStamper stamper =
          new DiskFileStamper(host.stampRules(run.plan(), folder), digestCache);
      FileRef actual = stamp(file, stamper);
      Path publishDir = PublishSettings.of(run.plan().settings(), folder.runDir()).dir();
      Map<Evidence, List<SucceededCallInfo>> found = new EnumMap<>(Evidence.class);
      for (Task task : run.plan().graph().tasks()) {
        PublishTargetResolver targets = new PublishTargetResolver(run.labelsOf(task));
        for (SucceededCallInfo call : run.callsOf(task.name()).values()) {
          Optional<Evidence> ofResult =
              madeBy(call)
                  .flatMap(made -> evidenceOf(made, actual, stamper, run.plan()).stream())
                  .min(Comparator.naturalOrder());
          boolean isPublished =
              targetsHoldingTheFile(call, targets, publishDir).stream()
                  .anyMatch(
                      target -> ofResult.isPresent() || isIntact(target, publishDir, stamper));
          (isPublished ? Optional.of(Evidence.PLACE) : ofResult)
              .ifPresent(
                  evidence ->
                      found.computeIfAbsent(evidence, first -> new ArrayList<>()).add(call));
        }
      }
      return found.entrySet().stream()
          .findFirst()
          .map(best -> new Match(run, best.getValue(), best.getKey() == Evidence.CONTENT));
    } catch (StoreException unreadable) {
      return Optional.empty();
    }
  }

  /** The files of a result, without those that the call only passes on. */
  private static Stream<FileRef> madeBy(SucceededCallInfo call) {
    if (call.resultFiles().isEmpty()) {
      return Stream.empty();
    }
    Set<FileRef> given =
        call.arguments().values().stream()
            .flatMap(argument -> ValueTransforms.files(argument).stream())
            .collect(Collectors.toSet());
    return call.resultFiles().stream()
        .filter(each -> each.stamp().isPresent() && !given.contains(each));
  }

  private Optional<Evidence> evidenceOf(
      FileRef made, FileRef actual, DiskFileStamper stamper, Plan plan) {
    Path path = plan.workingDir().resolve(made.name()).normalize();
    if (!exists) {
      return Optional.of(Evidence.PLACE)
          .filter(any -> file.startsWith(path) && RunFolder.isWorkFile(path));
    } else if (hasSameContent(made, actual)) {
      return Optional.of(
          FileOperations.isSameFile(path, file)
              ? Evidence.PLACE
              : path.endsWith(FileOperations.name(file))
                  ? Evidence.NAME_AND_CONTENT
                  : Evidence.CONTENT);
    }
    return membersNamedLikeTheFile(made, path)
        .filter(
            member ->
                hasSameContent(stamp(member, stamper), actual)
                    && stamper.firstChange(made.toValue()).isEmpty())
        .map(member -> member.equals(file) ? Evidence.PLACE : Evidence.NAME_AND_CONTENT)
        .min(Comparator.naturalOrder());
  }

  /** A stamp has no digest for each file of a folder or a prefix, so those are compared on disk. */
  private Stream<Path> membersNamedLikeTheFile(FileRef made, Path path) {
    Stream<Path> ofFolder =
        made.stamp().flatMap(FileRef.Stamp::entries).stream()
            .flatMap(List::stream)
            .map(path::resolve);
    Stream<Path> ofPrefix =
        made.detail().stream()
            .flatMap(detail -> Stream.of(detail.split("/")).skip(1))
            .map(path::resolveSibling);
    return Stream.concat(ofFolder, ofPrefix)
        .filter(member -> member.endsWith(FileOperations.name(file)) && Files.exists(member));
  }

  /** What a call has published that is the file, or a folder that holds it. */
  private List<PublishTarget> targetsHoldingTheFile(
      SucceededCallInfo call, PublishTargetResolver targets, Path publishDir) {
    return targets.isEmpty() || !file.startsWith(publishDir)
        ? List.of()
        : targets.of(call.labels(), call.index(), call.result().value()).stream()
            .filter(target -> file.startsWith(publishDir.resolve(target.path())))
            .toList();
  }

  /** Whether a published folder is unchanged. Its original may be freed. */
  private boolean isIntact(PublishTarget target, Path publishDir, DiskFileStamper stamper) {
    return exists
        && hasSameContent(target.source(), stamp(publishDir.resolve(target.path()), stamper));
  }

  /**
   * A large file's content is known by its samples alone, since the rest of its stamp has its path
   * and time.
   */
  private static boolean hasSameContent(FileRef one, FileRef other) {
    return one.detail().isPresent()
        ? one.detail().equals(other.detail())
        : InputSha256Calculator.stampOf(one).equals(InputSha256Calculator.stampOf(other));
  }

  private static FileRef stamp(Path path, DiskFileStamper stamper) {
    return ValueTransforms.files(stamper.stamp(FileRef.unstamped(path.toString()).toValue()))
        .get(0);
  }
}
