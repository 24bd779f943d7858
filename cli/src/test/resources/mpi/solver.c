/* Adds up the numbers of its processes. It waits while the file "hold" exists, and aborts if "break" does. */
#include <mpi.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

static int count_started(void) {
  int lines = 0;
  FILE *executed = fopen("executed", "r");
  for (int c; (c = fgetc(executed)) != EOF;) lines += c == '\n';
  fclose(executed);
  return lines;
}

int main(int argc, char **argv) {
  int rank, size, sum;
  MPI_Init(&argc, &argv);
  MPI_Comm_rank(MPI_COMM_WORLD, &rank);
  MPI_Comm_size(MPI_COMM_WORLD, &size);

  const char *node = getenv("SLURMD_NODENAME");
  FILE *executed = fopen("executed", "a");
  fprintf(executed, "%d/%d on %s\n", rank, size, node ? node : "this machine");
  fclose(executed);
  /* Under srun, Open MPI 4.1 sometimes crashes unless all have left MPI_Init before the first message. */
  while (count_started() < size || access("hold", F_OK) == 0) usleep(20000);

  MPI_Allreduce(&rank, &sum, 1, MPI_INT, MPI_SUM, MPI_COMM_WORLD);
  if (rank == size - 1 && access("break", F_OK) == 0) MPI_Abort(MPI_COMM_WORLD, 3);
  if (rank == 0) printf("sum %d\n", sum);
  return MPI_Finalize();
}
