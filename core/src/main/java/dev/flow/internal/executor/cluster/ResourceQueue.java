package dev.flow.internal.executor.cluster;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.flow.internal.executor.ExecutorContext;
import dev.flow.internal.executor.scheduler.Scheduler;
import dev.flow.internal.protocol.FileWorkQueue;
import dev.flow.internal.protocol.Reply;
import dev.flow.internal.settings.SettingKeys;
import dev.flow.internal.store.FileOperations;
import java.nio.file.Path;
import java.time.InstantSource;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.ToLongFunction;
import java.util.stream.Stream;

/**
 * The attempts that need the same {@link AllocationSpec}, and the allocations that run them. The
 * queue asks for one free allocation for each offered batch. So long calls run in parallel, while
 * short calls are all claimed by the first workers to start, and the other allocations are
 * cancelled.
 *
 * <p>For example, with three one-second calls and the folder {@code batches/slurm-1-1}:
 *
 * <pre>
 * 1. Three batches of one attempt are offered:  open/000001-000000001 and two more
 * 2. An array job of three indices is recorded: jobs/slurm-1-1+3, and then submitted
 * 3. Index 0 starts, and claims by renaming:    taken/000001-000000001@slurm-1-1-0
 * 4. Its call was short, so index 0 claims the other two batches as well.
 * 5. Indices 1 and 2, still pending, are now surplus. The next poll cancels them.
 * </pre>
 *
 * <p>The folder is created before the first job and deleted after the last, so it shows a later
 * dispatcher which jobs the scheduler may still have.
 */
final class ResourceQueue {
  private static final String SPEC_FILE = "route";
  private static final String JOBS_FOLDER = "jobs";
  private static final int MAX_JOB_ID_BYTES = 1000;

  private final QueueContext queueContext;
  private final ExecutorContext context;
  private final AllocationSpec spec;
  private final FileWorkQueue workQueue;
  private final AttemptBatches batches;
  private final SubmitRetryState retryState;
  // Whether the queue is older than the present plan. Its workers may then run old code, so it gets
  // no new attempts or jobs.
  private final boolean outdated;
  private final List<ArrayJob> arrayJobs = new ArrayList<>();
  private final Map<String, JobAllocation> jobAllocations = new HashMap<>();
  private boolean onDisk;

  /** The collaborators that a resource queue shares with its array jobs and their allocations. */
  record QueueContext(
      ExecutorContext context,
      Scheduler scheduler,
      AllocationSpec spec,
      FileWorkQueue workQueue,
      AttemptBatches batches,
      InstantSource clock) {}

  private ResourceQueue(
      ExecutorContext context,
      Scheduler scheduler,
      InstantSource clock,
      AllocationSpec spec,
      Path folder,
      AttemptBatches.Requeuer requeuer) {
    this.context = context;
    this.spec = spec;
    this.workQueue = new FileWorkQueue(folder);
    this.batches = new AttemptBatches(context, spec, workQueue, requeuer);
    this.queueContext = new QueueContext(context, scheduler, spec, workQueue, batches, clock);
    this.retryState =
        new SubmitRetryState(context.plan().settings().get(SettingKeys.REFUSAL_TIMEOUT));
    this.outdated = JobNames.epochOf(FileOperations.name(folder)) < context.start().planEpoch();
  }

  /** Creates a resource queue in memory, without writing anything yet. */
  static ResourceQueue of(
      ExecutorContext context,
      Scheduler scheduler,
      InstantSource clock,
      AllocationSpec spec,
      String token,
      AttemptBatches.Requeuer requeuer) {
    return new ResourceQueue(
        context, scheduler, clock, spec, context.folder().workQueues().resolve(token), requeuer);
  }

  /** Loads a resource queue that an earlier dispatcher left; empty if it has no jobs. */
  static Optional<ResourceQueue> loadInherited(
      ExecutorContext context,
      Scheduler scheduler,
      InstantSource clock,
      Path folder,
      AttemptBatches.Requeuer requeuer) {
    List<Path> jobs = FileOperations.list(folder.resolve(JOBS_FOLDER));
    Optional<AllocationSpec> spec =
        jobs.isEmpty() ? Optional.empty() : AllocationSpec.FILE.read(folder.resolve(SPEC_FILE));
    if (spec.isEmpty()) {
      return Optional.empty();
    }
    ResourceQueue resourceQueue =
        new ResourceQueue(context, scheduler, clock, spec.get(), folder, requeuer);
    resourceQueue.onDisk = true;
    resourceQueue.batches.loadInherited();
    for (Path job : jobs) {
      String[] tokenAndSize = FileOperations.name(job).split("\\+", -1);
      ArrayJob arrayJob =
          resourceQueue.newArrayJob(tokenAndSize[0], Integer.parseInt(tokenAndSize[1]));
      Optional.of(FileOperations.tail(job, MAX_JOB_ID_BYTES))
          .filter(id -> !id.isEmpty())
          .ifPresentOrElse(
              arrayJob::setJobId,
              // The submit command of the earlier dispatcher may still be under way.
              () -> arrayJob.markUnconfirmed(clock.instant()));
      resourceQueue.track(arrayJob);
    }
    return Optional.of(resourceQueue);
  }

  AllocationSpec spec() {
    return spec;
  }

  boolean isOutdated() {
    return outdated;
  }

  AttemptBatches batches() {
    return batches;
  }

  SubmitRetryState retryState() {
    return retryState;
  }

  List<ArrayJob> arrayJobs() {
    return arrayJobs;
  }

  /**
   * Offers the waiting attempts in batches, and returns how many more allocations are needed.
   *
   * @param outstandingBatches counts a task's offered and claimed batches, in all queues
   */
  int offerBatches(ToLongFunction<String> outstandingBatches) {
    if (outdated) {
      return 0;
    }
    if (!onDisk && batches.unofferedCount() > 0) {
      onDisk = true;
      workQueue.create(context.config(), spec.claimLimits());
      FileOperations.createFolders(workQueue.folder().resolve(JOBS_FOLDER));
      AllocationSpec.FILE.writeAtomically(workQueue.folder().resolve(SPEC_FILE), spec);
    }
    batches.offerBatches(outstandingBatches);
    return batches.offeredCount() - freeAllocations().size();
  }

  ArrayJob newArrayJob(String token, int size) {
    return new ArrayJob(queueContext, token, size);
  }

  /** Records on disk an array job that is about to be submitted. */
  void recordSubmission(ArrayJob arrayJob) {
    // A job whose log cannot be opened dies without any message.
    FileOperations.createFolders(context.folder().logs());
    FileOperations.writeAtomically(fileOf(arrayJob), out -> {});
    arrayJobs.stream().filter(ArrayJob::isUnconfirmed).forEach(ArrayJob::markReplaced);
    track(arrayJob);
  }

  void recordAccepted(ArrayJob arrayJob, String jobId) {

    arrayJob.setJobId(jobId);
    FileOperations.writeAtomically(fileOf(arrayJob), out -> out.write(jobId.getBytes(UTF_8)));
  }

  void remove(ArrayJob arrayJob) {
    FileOperations.delete(fileOf(arrayJob));
    arrayJobs.remove(arrayJob);
    for (JobAllocation jobAllocation : arrayJob.jobAllocations()) {
      jobAllocations.remove(jobAllocation.allocation());
      JobScript.deleteAllocationFiles(workQueue, jobAllocation.allocation());
    }
  }

  /** Reads new claims and the workers' result files, and returns whether there were new reports. */
  boolean readFiles() {
    for (FileWorkQueue.Claim claim : workQueue.claims()) {
      batches
          .markClaimed(claim.batch())
          .ifPresent(batch -> jobAllocationOf(claim.allocation()).recordClaim(batch));
    }
    boolean changed = false;
    for (JobAllocation jobAllocation : jobAllocations.values()) {
      changed |= jobAllocation.holdsBatches() && jobAllocation.readResults();
    }
    return changed;
  }

  /**
   * Marks the allocations that have no work left as surplus, and returns whether there were any.
   */
  boolean markSurplusAllocations() {
    List<JobAllocation> freeAllocations = freeAllocations();
    if (outdated) {
      batches.withdrawAllBut(
          spec.isPool() && activeAllocationCount() > 0
              ? Integer.MAX_VALUE
              : freeAllocations.size());
    }
    // While a batch is on offer, an allocation might claim it just as its job is cancelled.
    if (batches.offeredCount() > 0 || (spec.isPool() && !outdated)) {
      return false;
    }
    List<JobAllocation> surplus =
        freeAllocations.subList(
            Math.min(freeAllocations.size(), batches.unofferedCount()), freeAllocations.size());
    surplus.forEach(JobAllocation::markSurplus);
    return !surplus.isEmpty();
  }

  /** Cancels every attempt, and gives up every allocation that is not ending anyway. */
  void shutDown() {
    batches.cancel(attempt -> true);
    jobAllocations.values().forEach(JobAllocation::shutDown);
  }

  void sendReply(Reply reply) {
    jobAllocations.values().stream()
        .filter(jobAllocation -> jobAllocation.isRunning(reply.attempt()))
        .forEach(jobAllocation -> workQueue.writeReply(jobAllocation.allocation(), reply));
  }

  /** Counts the allocations that are running calls, or may still start to. */
  int activeAllocationCount() {
    return (int) confirmedJobAllocations().filter(JobAllocation::mayRunCalls).count();
  }

  boolean isCancelling(String task) {
    boolean mayHaveUnseenJob =
        spec.label().equals(task)
            && arrayJobs.stream()
                .anyMatch(job -> job.isUnconfirmed() && !job.isProbablyNotSubmitted());
    return mayHaveUnseenJob
        || confirmedJobAllocations().anyMatch(allocation -> allocation.isCancelling(task));
  }

  boolean isFinished() {
    return arrayJobs.stream().allMatch(ArrayJob::isProbablyNotSubmitted) && batches.isEmpty();
  }

  void delete() {
    FileOperations.deleteTreeQuietly(workQueue.folder());
  }

  private void track(ArrayJob arrayJob) {
    arrayJobs.add(arrayJob);
    arrayJob
        .jobAllocations()
        .forEach(jobAllocation -> jobAllocations.put(jobAllocation.allocation(), jobAllocation));
  }

  private JobAllocation jobAllocationOf(String allocation) {
    return Optional.ofNullable(jobAllocations.get(allocation))
        .orElseGet(() -> JobAllocation.alreadyEnded(queueContext, allocation));
  }

  private List<JobAllocation> freeAllocations() {
    return confirmedJobAllocations().filter(JobAllocation::isFree).toList();
  }

  /**
   * The allocations of all jobs but unconfirmed ones, in the order in which the scheduler is likely
   * to start them.
   */
  private Stream<JobAllocation> confirmedJobAllocations() {
    return arrayJobs.stream()
        .filter(arrayJob -> !arrayJob.isUnconfirmed())
        .flatMap(arrayJob -> arrayJob.jobAllocations().stream());
  }

  private Path fileOf(ArrayJob arrayJob) {
    return workQueue
        .folder()
        .resolve(JOBS_FOLDER)
        .resolve(arrayJob.token() + "+" + arrayJob.jobAllocations().size());
  }
}
