package dev.flow.internal.runtime;

import dev.flow.internal.cache.ManifestCache;
import dev.flow.internal.software.HostSoftwareCheck;
import dev.flow.internal.software.SoftwareCheck;
import dev.flow.internal.software.TaskEnvironmentProbe;
import dev.flow.internal.store.Plan;
import dev.flow.internal.store.folder.RunFolder;
import dev.flow.internal.store.folder.SoftwareRecordFolder;
import dev.flow.internal.value.Digest;
import dev.flow.internal.value.Value;
import java.util.List;
import java.util.Optional;
import java.util.stream.Stream;

/**
 * Finds records of software in a run's folder or in the manifest, and keeps them in both.
 *
 * @param run empty if nothing is to be kept
 * @param others further runs to look in
 */
record RunSoftwareRecords(Optional<RunFolder> run, List<RunFolder> others, ManifestCache manifest)
    implements HostSoftwareCheck.Records {
  static SoftwareCheck checkFor(
      Plan plan, Optional<RunFolder> run, ManifestCache manifest, HostEnvironment host) {
    return new HostSoftwareCheck(
        plan,
        new RunSoftwareRecords(run, List.of(), manifest),
        manifest,
        new TaskEnvironmentProbe(plan, host.environment()));
  }

  @Override
  public Optional<Value> find(Digest id) {
    return Stream.concat(run.stream(), others.stream())
        .flatMap(folder -> new SoftwareRecordFolder(folder).find(id).stream())
        .findFirst()
        .or(() -> manifest.findSoftware(id));
  }

  @Override
  public void save(Value record) {
    run.ifPresent(
        folder -> {
          new SoftwareRecordFolder(folder).save(record);
          manifest.bufferWrite(open -> open.software().importFrom(folder));
        });
  }
}
