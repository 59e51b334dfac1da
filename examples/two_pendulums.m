% Two inverted pendulums on one cart, which a DC motor drives.
%
% The pendulums have different masses but the same length, so no input changes the difference of
% their angles: 5 of the 7 states are controllable, and the system cannot be stabilized.
% In floating point, the fast motor swamps the rest, and rank(ctrb(A, B)) misses the 5.
% With another length for one of them, as in --set l2=0.6, all 7 are controllable.
%
% states:  position, speed, angle 1, its rate, angle 2, its rate, motor current
% input:   motor voltage
% outputs: the two angles

M = 2;                % the cart, kg
m1 = 0.1;  m2 = 0.2;  % the bobs, kg
l1 = 0.5;  l2 = 0.5;  % the rods, m
g = 9.81;             % m/s^2
R = 2.5;  L = 0.2e-3; % the motor's winding, ohm and H
k = 4;                % its force, N/A, and its back voltage, V s/m

A = [0    1     0                    0   0                    0   0
     0    0    -m1*g/M               0  -m2*g/M               0   k/M
     0    0     0                    1   0                    0   0
     0    0     (M + m1)*g/(M*l1)    0   m2*g/(M*l1)          0  -k/(M*l1)
     0    0     0                    0   0                    1   0
     0    0     m1*g/(M*l2)          0   (M + m2)*g/(M*l2)    0  -k/(M*l2)
     0   -k/L   0                    0   0                    0  -R/L];

B = [0; 0; 0; 0; 0; 0; 1/L];

C = [0 0 1 0 0 0 0
     0 0 0 0 1 0 0];
