package dev.flow.internal.runtime;

import dev.flow.internal.cache.ManifestCache;
import dev.flow.internal.software.HostSoftwareCheck;
import dev.flow.internal.software.SoftwareCheck;
import dev.flow.internal.store.Plan;
import dev.flow.internal.store.folder.RunFolder;
import dev.flow.internal.store.folder.SoftwareFolder;
import dev.flow.internal.value.Digest;
import dev.flow.internal.value.Value;
import java.util.Optional;

/**
 * Finds records of software in a run's folder or in the manifest, and keeps them in both.
 *
 * @param run empty if nothing is to be kept
 */
record RunSoftwareRecords(Optional<RunFolder> run, ManifestCache manifest)
    implements HostSoftwareCheck.Records {
  static SoftwareCheck checkFor(
      Plan plan, Optional<RunFolder> run, ManifestCache manifest, HostEnvironment host) {
    return new HostSoftwareCheck(
        plan, new RunSoftwareRecords(run, manifest), manifest, host.environment());
  }

  @Override
  public Optional<Value> find(Digest id) {
    return run.flatMap(folder -> new SoftwareFolder(folder).find(id))
        .or(() -> manifest.findSoftware(id));
  }

  @Override
  public void save(Value record) {
    run.ifPresent(
        folder -> {
          new SoftwareFolder(folder).save(record);
          manifest.bufferWrite(open -> open.software().importFrom(folder));
        });
  }
}
