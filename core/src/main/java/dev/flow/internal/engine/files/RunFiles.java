package dev.flow.internal.engine.files;

import dev.flow.internal.files.publish.PublishClaims;

/** What all the tasks of a run share about files. */
public record RunFiles(
    FileServices services,
    FileJobs jobs,
    TrackedFiles tracked,
    PublishClaims publishClaims,
    ChildCallPlaces childPlaces) {

  public static RunFiles of(FileServices services) {
    FileJobs jobs = new FileJobs();
    return new RunFiles(
        services,
        jobs,
        new TrackedFiles(services, jobs),
        new PublishClaims(),
        new ChildCallPlaces());
  }
}
