package dev.flow.run;

import dev.flow.State;
import dev.flow.internal.model.TaskRecord;
import java.util.List;
import java.util.Map;
import java.util.Optional;

/** A snapshot of a task's state, with the number of its calls in each state. */
public final class TaskStatus {
  private final TaskRecord record;

  /** The latest progress and metrics that a call has reported. */
  public static final class Latest {
    private final String task;
    private final TaskRecord.ProgressSample progressSample;

    Latest(String task, TaskRecord.ProgressSample progressSample) {
      this.task = task;
      this.progressSample = progressSample;
    }

    /** The index of the call. */
    public int index() {
      return progressSample.index();
    }

    /** The call's labels and name. */
    public CallLabels labels() {
      return new CallLabels(task, index(), progressSample.labels());
    }

    /** Whether the call has ended, and so will report no more. */
    public boolean hasEnded() {
      return progressSample.hasEnded();
    }

    /** The call's progress, if it has reported any. */
    public Optional<CallProgress> progress() {
      return progressSample.progress().map(CallProgress::of);
    }

    /** The last readings of the call's first few metrics. */
    public List<Reading> metrics() {
      return progressSample.metrics().stream().map(Reading::of).toList();
    }
  }

  /**
   * The calls of an on-demand task that share a group name; see {@link dev.flow.Invocation#group}.
   */
  public static final class CallGroup {
    private final String name;
    private final int total;
    private final int succeeded;
    private final int failed;

    CallGroup(String name, int total, int succeeded, int failed) {
      this.name = name;
      this.total = total;
      this.succeeded = succeeded;
      this.failed = failed;
    }

    /** The name of the group. */
    public String name() {
      return name;
    }

    /** The number of calls in the group so far. */
    public int total() {
      return total;
    }

    /** The number of calls that have succeeded. */
    public int succeeded() {
      return succeeded;
    }

    /** The number of calls that have failed and have no attempts left. */
    public int failed() {
      return failed;
    }
  }

  TaskStatus(TaskRecord record) {
    this.record = record;
  }

  /** The name of the task. */
  public String name() {
    return record.name();
  }

  /** The state of the task as a whole. */
  public State state() {
    return record.state();
  }

  /** Why the task is off, if it is. An off task is {@code SKIPPED}, and does not fail the run. */
  public Optional<String> offReason() {
    return record.off();
  }

  /** How many elements {@code where} has left out, by parameter. */
  public Map<String, Integer> leftOut() {
    return record.leftOut();
  }

  /** The number of calls that are known so far. */
  public int total() {
    return record.counts().total();
  }

  /** The number of calls that have succeeded, including cached calls. */
  public int succeeded() {
    return record.counts().succeeded();
  }

  /** The number of succeeded calls that this run did not execute. */
  public int cached() {
    return record.counts().cached();
  }

  /** The number of calls that have failed and have no attempts left. */
  public int failed() {
    return record.counts().failed();
  }

  /** The number of calls that were skipped because a dependency did not succeed. */
  public int skipped() {
    return record.counts().skipped();
  }

  /** The number of calls that were cancelled. */
  public int cancelled() {
    return record.counts().cancelled();
  }

  /** The number of calls that are executing. */
  public int running() {
    return record.counts().running();
  }

  /** The number of calls that wait for an allocation. */
  public int queued() {
    return record.counts().queued();
  }

  /** The number of calls that wait for other calls, a time or external input. */
  public int suspended() {
    return record.counts().suspended();
  }

  /** How many calls had to be executed for each reason. */
  public Map<String, Integer> reasons() {
    return record.reasons();
  }

  /** The scheduler's reason for not starting the task's calls, if any. */
  public Optional<String> delay() {
    return record.delay();
  }

  /** The task's calls, counted by the group names that their callers gave them. */
  public List<CallGroup> groups() {
    return record.groups().entrySet().stream()
        .map(
            group ->
                new CallGroup(
                    group.getKey(),
                    group.getValue().total(),
                    group.getValue().succeeded(),
                    group.getValue().failed()))
        .toList();
  }

  /** The latest progress and metrics of a few of the task's calls. */
  public List<Latest> latest() {
    return record.latest().stream().map(sample -> new Latest(name(), sample)).toList();
  }

  /** A summary for people to read, such as {@code count RUNNING 2/3}. */
  @Override
  public String toString() {
    return offReason().isPresent()
        ? name() + " off"
        : "%s %s %d/%d".formatted(name(), state(), succeeded(), total());
  }
}
