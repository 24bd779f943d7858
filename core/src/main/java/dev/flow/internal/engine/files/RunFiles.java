package dev.flow.internal.engine.files;

import dev.flow.internal.files.publish.PublishClaims;

/**
 * What all the tasks of a run share about files.
 *
 * @param takeoverJobs read the files of the results that an earlier dispatcher had read. No wired
 *     task goes on until they are done.
 */
public record RunFiles(
    FileServices services,
    FileJobs jobs,
    FileJobQueue takeoverJobs,
    TrackedFiles tracked,
    PublishClaims publishClaims,
    ChildCallPlaces childPlaces,
    ExecutedSoftware software) {

  public static RunFiles of(FileServices services) {
    FileJobs jobs = new FileJobs();
    return new RunFiles(
        services,
        jobs,
        jobs.newQueue("", FileJobQueue.Purpose.READING_TABLES),
        new TrackedFiles(services, jobs),
        new PublishClaims(),
        new ChildCallPlaces(),
        new ExecutedSoftware(jobs));
  }
}
