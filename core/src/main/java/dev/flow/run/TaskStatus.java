package dev.flow.run;

import dev.flow.State;
import dev.flow.internal.model.TaskRecord;
import java.util.List;
import java.util.Map;
import java.util.Optional;

/** Where a task stood at one moment, in numbers of calls. */
public final class TaskStatus {
  private final TaskRecord record;

  /** The last that a call has reported. */
  public static final class Latest {
    private final TaskRecord.Glimpse progressSample;

    Latest(TaskRecord.Glimpse progressSample) {
      this.progressSample = progressSample;
    }

    /** The call. */
    public int index() {
      return progressSample.index();
    }

    /** Whether it will report no more. */
    public boolean hasEnded() {
      return progressSample.hasEnded();
    }

    /** How far it has got. */
    public Optional<CallProgress> progress() {
      return progressSample.progress().map(CallProgress::of);
    }

    /** The first few of its metrics. */
    public List<Reading> metrics() {
      return progressSample.metrics().stream().map(Reading::of).toList();
    }
  }

  /**
   * The calls of an on-demand task that were put under one name; see {@link
   * dev.flow.Invocation#group}.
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

    /** That name. */
    public String name() {
      return name;
    }

    /** How many there are so far. */
    public int total() {
      return total;
    }

    /** How many have a value. */
    public int succeeded() {
      return succeeded;
    }

    /** How many have no attempts left. */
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

  /** Where it stands as a whole. */
  public State state() {
    return record.state();
  }

  /** The calls that are known so far. */
  public int total() {
    return record.counts().total();
  }

  /** Those that have a value. */
  public int succeeded() {
    return record.counts().succeeded();
  }

  /** Those of the succeeded that this run did not execute. */
  public int cached() {
    return record.counts().cached();
  }

  /** Those that have no attempts left. */
  public int failed() {
    return record.counts().failed();
  }

  /** Those for which something that they need did not succeed. */
  public int skipped() {
    return record.counts().skipped();
  }

  /** Those that were stopped. */
  public int cancelled() {
    return record.counts().cancelled();
  }

  /** Those that are executing. */
  public int running() {
    return record.counts().running();
  }

  /** Those that wait for an allocation. */
  public int queued() {
    return record.counts().queued();
  }

  /** Those that wait for other calls, a time or the outside. */
  public int suspended() {
    return record.counts().suspended();
  }

  /** How many calls had to be executed for each reason. */
  public Map<String, Integer> reasons() {
    return record.reasons();
  }

  /** Why the scheduler is not starting its calls. */
  public Optional<String> delay() {
    return record.delay();
  }

  /** Its calls by the names that their callers gave them. */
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

  /** What a few of its calls have reported. */
  public List<Latest> latest() {
    return record.latest().stream().map(Latest::new).toList();
  }

  /** Such as {@code count RUNNING 2/3}, for people to read. */
  @Override
  public String toString() {
    return "%s %s %d/%d".formatted(name(), state(), succeeded(), total());
  }
}
