package dev.flow.internal.executor.cluster;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.flow.internal.executor.ExecutorContext;
import dev.flow.internal.executor.scheduler.Scheduler;
import dev.flow.internal.protocol.FileWorkQueue;
import dev.flow.internal.protocol.Reply;
import dev.flow.internal.store.FileOperations;
import java.nio.file.Path;
import java.time.InstantSource;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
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
  private static final String ROUTE = "route";
  private static final String JOBS = "jobs";
  private static final int LONGEST_JOB_ID = 1000;

  private final Ground queueContext;
  private final ExecutorContext context;
  private final AllocationSpec spec;
  private final FileWorkQueue workQueue;
  private final AttemptBatches batches;
  // Whether the queue is older than the present plan. Its workers may then run old code, so it gets
  // no new attempts or jobs.
  private final boolean outdated;
  private final List<ArrayJob> arrayJobs = new ArrayList<>();
  private final Map<String, JobAllocation> jobAllocations = new HashMap<>();
  private boolean onDisk;

  /** The collaborators that a resource queue shares with its array jobs and their allocations. */
  record Ground(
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
      AttemptBatches.Rerouting rerouting) {
    this.context = context;
    this.spec = spec;
    this.workQueue = new FileWorkQueue(folder);
    this.batches = new AttemptBatches(context, spec, workQueue, rerouting);
    this.queueContext = new Ground(context, scheduler, spec, workQueue, batches, clock);
    this.outdated = JobNames.epochOf(FileOperations.name(folder)) < context.start().planEpoch();
  }

  /** Creates a resource queue in memory, without writing anything yet. */
  static ResourceQueue of(
      ExecutorContext context,
      Scheduler scheduler,
      InstantSource clock,
      AllocationSpec spec,
      String token,
      AttemptBatches.Rerouting rerouting) {
    return new ResourceQueue(
        context, scheduler, clock, spec, context.folder().batches().resolve(token), rerouting);
  }

  /** Loads a resource queue that an earlier dispatcher left; empty if it has no jobs. */
  static Optional<ResourceQueue> read(
      ExecutorContext context,
      Scheduler scheduler,
      InstantSource clock,
      Path folder,
      AttemptBatches.Rerouting rerouting) {
    List<Path> jobs = FileOperations.list(folder.resolve(JOBS));
    Optional<AllocationSpec> spec =
        jobs.isEmpty() ? Optional.empty() : AllocationSpec.FILE.read(folder.resolve(ROUTE));
    if (spec.isEmpty()) {
      return Optional.empty();
    }
    ResourceQueue resourceQueue =
        new ResourceQueue(context, scheduler, clock, spec.get(), folder, rerouting);
    resourceQueue.onDisk = true;
    resourceQueue.batches.inherit();
    for (Path job : jobs) {
      String[] tokenAndSize = FileOperations.name(job).split("\\+", -1);
      ArrayJob arrayJob =
          resourceQueue.describe(tokenAndSize[0], Integer.parseInt(tokenAndSize[1]));
      Optional.of(FileOperations.tail(job, LONGEST_JOB_ID))
          .filter(id -> !id.isEmpty())
          .ifPresent(arrayJob::identify);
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

  List<ArrayJob> arrayJobs() {
    return arrayJobs;
  }

  /** Offers the waiting attempts in batches, and returns how many more allocations are needed. */
  int offer() {
    if (outdated) {
      return 0;
    }
    if (!onDisk && batches.toCome() > 0) {
      onDisk = true;
      workQueue.create(context.config(), spec.claimLimits());
      FileOperations.createFolders(workQueue.folder().resolve(JOBS));
      AllocationSpec.FILE.publish(workQueue.folder().resolve(ROUTE), spec);
    }
    batches.offer();
    return batches.onOffer() - free().size();
  }

  ArrayJob describe(String token, int size) {
    return new ArrayJob(queueContext, token, size);
  }

  /** Records on disk an array job that is about to be submitted. */
  void add(ArrayJob arrayJob) {
    // A job whose log cannot be opened dies without any message.
    FileOperations.createFolders(context.folder().logs());
    FileOperations.publish(fileOf(arrayJob), out -> {});
    track(arrayJob);
  }

  void accepted(ArrayJob arrayJob, String jobId) {
    arrayJob.identify(jobId);
    FileOperations.publish(fileOf(arrayJob), out -> out.write(jobId.getBytes(UTF_8)));
  }

  void remove(ArrayJob arrayJob) {
    FileOperations.delete(fileOf(arrayJob));
    arrayJobs.remove(arrayJob);
    for (JobAllocation jobAllocation : arrayJob.jobAllocations()) {
      jobAllocations.remove(jobAllocation.allocation());
      JobScript.forget(workQueue, jobAllocation.allocation());
    }
  }

  /** Reads new claims and the workers' result files, and returns whether there were new reports. */
  boolean readFiles() {
    for (FileWorkQueue.Claim claim : workQueue.claims()) {
      batches
          .claim(claim.batch())
          .ifPresent(batch -> jobAllocationOf(claim.allocation()).hold(batch));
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
  boolean trim() {
    List<JobAllocation> free = free();
    if (outdated) {
      batches.withdrawAllBut(spec.isPool() && load() > 0 ? Integer.MAX_VALUE : free.size());
    }
    // While a batch is on offer, an allocation might claim it just as its job is cancelled.
    if (batches.onOffer() > 0 || (spec.isPool() && !outdated)) {
      return false;
    }
    List<JobAllocation> surplus =
        free.subList(Math.min(free.size(), batches.toCome()), free.size());
    surplus.forEach(JobAllocation::dismiss);
    return !surplus.isEmpty();
  }

  /** Cancels every attempt, and gives up every allocation that is not ending anyway. */
  void shut() {
    batches.cancel(attempt -> true);
    jobAllocations.values().forEach(JobAllocation::shut);
  }

  void tell(Reply reply) {
    jobAllocations.values().stream()
        .filter(jobAllocation -> jobAllocation.isRunning(reply.attempt()))
        .forEach(jobAllocation -> workQueue.reply(jobAllocation.allocation(), reply));
  }

  /** Counts the allocations that are running calls, or may still start to. */
  int load() {
    return (int) certainJobAllocations().filter(JobAllocation::isAtWork).count();
  }

  boolean isOver() {
    return arrayJobs.stream().allMatch(ArrayJob::isUnlikely) && batches.isEmpty();
  }

  void delete() {
    FileOperations.discardTree(workQueue.folder());
  }

  private void track(ArrayJob arrayJob) {
    arrayJobs.add(arrayJob);
    arrayJob
        .jobAllocations()
        .forEach(jobAllocation -> jobAllocations.put(jobAllocation.allocation(), jobAllocation));
  }

  private JobAllocation jobAllocationOf(String allocation) {
    return Optional.ofNullable(jobAllocations.get(allocation))
        .orElseGet(() -> JobAllocation.forgotten(queueContext, allocation));
  }

  private List<JobAllocation> free() {
    return certainJobAllocations().filter(JobAllocation::isFree).toList();
  }

  /**
   * The allocations of all jobs but unconfirmed ones, in the order in which the scheduler is likely
   * to start them.
   */
  private Stream<JobAllocation> certainJobAllocations() {
    return arrayJobs.stream()
        .filter(arrayJob -> !arrayJob.isDoubted())
        .flatMap(arrayJob -> arrayJob.jobAllocations().stream());
  }

  private Path fileOf(ArrayJob arrayJob) {
    return workQueue
        .folder()
        .resolve(JOBS)
        .resolve(arrayJob.token() + "+" + arrayJob.jobAllocations().size());
  }
}
