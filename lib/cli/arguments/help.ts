/** What `--help` prints. */
export const HELP = `Usage: elbow run ROBOT [FILE] [NAME:=VALUE ...] [options]
       elbow check ROBOT [FILE] [NAME:=VALUE ...] [options]
       elbow view ROBOT [NAME:=VALUE ...] [options]
       elbow identify ROBOT LOG [NAME:=VALUE ...] [options]
       elbow sweep JOBS [--merge] [options]

run       Simulates the file's trajectory, or a built-in motion, then writes run.csv and report.html.
check     Shows what was loaded and every warning, and checks the file's trajectory against the robot's limits and for
          self-collision. Exits with 1 on a fault.
view      Serves a page with the robot in 3D and a slider for each joint, until its Done button or Ctrl+C.
identify  Fits a payload, friction or inertia to a log of positions and torques, then writes fit.json and fit.html.
sweep     Runs one shard of a file of jobs, or all of them, and skips what is done. With --merge, writes results.json
          and results.csv. Exits with 1 if jobs are left to do.

ROBOT is a bundled name such as xarm6, or the path or URL of a URDF, xacro or MJCF file.
FILE and LOG are a table (CSV or Parquet), ROS JointTrajectory or JointState messages (YAML or JSON), or an MCAP bag.
JOBS is a JSON array of a pool's jobs, or one job on each line. Paths in a job start at that file's folder.

Robot:
  NAME:=VALUE          A xacro argument, as in ROS; may be repeated
  --arg NAME=VALUE     The same
  --package NAME=DIR   Where package://NAME and $(find NAME) are; may be repeated
  --srdf FILE          Named poses, and pairs of links that are not checked for collision; or none
  --tool LINK          The tool link
  --estimate-inertia   Estimate missing inertia from the links' shapes
  --soft-limits        Use the soft limits of each <safety_controller> as the joint's limits
  --mesh-tolerance M   Keep the hollows of collision meshes, to within M metres (default: their hulls)

Trajectory file (its error says which of these it needs; rows and columns count from 1):
  --degrees, --radians The unit of angles, where the file names none
  --lengths UNIT       Likewise for sliding joints: m, cm, mm or in
  --time-unit UNIT     Likewise for time: s, ms, us, ns, min, h or d
  --time-column COLUMN The heading or number of the time column, or none
  --columns A,B,...    The heading or number of each joint's position column
  --torques WHICH      measured, commanded, none, or A,B,... for each joint's torque column
  --hold JOINT=VALUE   Keep a joint at a position in rad or m, with no column; may be repeated
  --range JOINT=A..B   The file's values at a joint's limits, such as gripper=0..100; may be repeated
  --unwrap             Undo the jumps of angles that were kept within one turn; --no-unwrap keeps them
  --header-row N       The header's row, or none
  --decimal MARK       point or comma
  --separator NAME     comma, semicolon, tab, pipe or space
  --encoding NAME      Such as windows-1251
  --episode N          The episode to read, from a file that has several
  --topic NAME         The topic to read, from an MCAP bag that has several

Timing:
  --time-step SECONDS  Physics and control step, and the time between untimed rows (default: 0.01)
  --duration SECONDS   Length of the built-in motion (default: 6), or of a file without time

run and view:
  --solver NAME        What steps the arm: auto (default), exact or rapier

run and identify:
  --out DIR            Folder for the results (default: out)

run and check:
  --save FILE          Also save the run, or the trajectory if it passes the check, as .csv, .yaml, .json or .mcap

run:
  --controller NAME    computed-torque (default) or servo
  --seed N             Picks another built-in motion (default: 1)

check:
  --strict             Exit with 1 on a warning too

view:
  --port N             The port on 127.0.0.1 (default: any free one)
  --save FILE          On exit, save the trajectory through the taught waypoints as .csv, .yaml, .json or .mcap
  --floor              Make the grid a solid floor, as the switch on the page does

identify:
  --estimate A,B,...   Any of payload, friction (with damping), damping, rotor-inertia, inertia (of every link), offset
                       (default: payload,friction). The payload is on the --tool link
  --gravity X,Y,Z      In m/s², for an arm on a wall or a ceiling (default: 0,0,-9.81)

sweep (its folder records the shards, the robot, --keep and --figures for later runs):
  --out DIR            Folder for the results (default: out/NAME, for the jobs in NAME.json)
  --shard N            The shard to run, or all (default: SLURM_ARRAY_TASK_ID, or else all)
  --shards N           How many there are, numbered from 0, or a range such as 1-8 (default: the job array's)
  --reshard            Divide a started sweep anew, and keep its finished jobs
  --robot ROBOT        The robot of the jobs that name none. The options under Robot apply to it
  --workers N          Threads (default: the CPUs that Slurm gave the task, or else every core)
  --time-limit SECONDS For each job. One that takes longer is left for the next run
  --keep WHAT          metrics (default), or run for every step
  --figures            Add each job's torques, energy, contact forces and clearance
  --merge              Run nothing, and merge the results
  --partial            With --merge: write the files even if jobs are left to do
  --mix-versions       Keep the results that another version of Elbow made
  --strict             Exit with 1 if any job failed

  -h, --help           Show this text`;
