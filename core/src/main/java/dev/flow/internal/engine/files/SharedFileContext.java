package dev.flow.internal.engine.files;

import dev.flow.internal.files.publish.PublishPathConflicts;

/**
 * What all the tasks of a run share about files.
 *
 * @param takeoverJobs read the files of the results that an earlier dispatcher had read. No wired
 *     task goes on until they are done.
 */
public record SharedFileContext(
    CleanerAndPublisher services,
    FileJobs jobs,
    FileJobQueue takeoverJobs,
    TrackedFiles tracked,
    PublishPathConflicts publishClaims,
    ChildReuseConditionPropagator childPlaces,
    UsedSoftwareTracker software) {

  public static SharedFileContext of(CleanerAndPublisher services) {
    FileJobs jobs = new FileJobs();
    return new SharedFileContext(
        services,
        jobs,
        jobs.newQueue("", FileJobQueue.Purpose.READING_TABLES),
        new TrackedFiles(services, jobs),
        new PublishPathConflicts(),
        new ChildReuseConditionPropagator(),
        new UsedSoftwareTracker(jobs));
  }
}
